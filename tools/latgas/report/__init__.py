"""`latgas report`: the table, the figures and the page. Not part of the public interface."""
