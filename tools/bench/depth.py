"""make bench-theory: deep sums on two ranks, and what the second rank gains."""

from timing import latgas

DEPTHS = [("1d3p", "short_tau=18"), ("1d3p", "bbgky=6 tolerance=3e-5"),
          ("1d3p", "all_orders=yes tolerance=3e-5"), ("2d4p", "short_tau=8"),
          ("2d4p", "bbgky=4 size=8"), ("2d4p", "all_orders=yes tolerance=1.5e-3"),
          ("fhp1", "short_tau=5"),
          ("fhp1", "bbgky=3 size=12 length=30"), ("fhp1", "ring=yes size=1024")]
SHARED = {
    "a sweep of 1D3P over 9 densities, to τ = 15 and k = 4": [
        "model.f=0.1:0.9:0.1", "theory.short_tau=15", "theory.bbgky=4", "theory.tolerance=1e-4"],
    "one sum of 1D3P to τ = 17": ["theory.short_tau=17"]}

if __name__ == "__main__":
    print("| gas | keys | seconds on two ranks | largest rank, GB | δλ |\n|---|---|---|---|---|")
    for gas, keys in DEPTHS:
        run = latgas("theory", gas, *(f"theory.{key}" for key in keys.split()), "run.memory=4GB",
                     ranks=2)
        row = [row for row in run.rows if row["quantity"] == "delta_lambda"][-1]
        print(
            f"| {gas} | `{keys}` | {run.seconds:.1f} | {run.largest_rank / 1e9:.2f} | "
            f"{float(row['value']):.7f}{'' if row['status'] == 'ok' else ', ' + row['status']} |",
            flush=True)
    for name, settings in SHARED.items():
        one, two = (latgas("theory", "1d3p", *settings, ranks=ranks).seconds for ranks in (1, 2))
        print(f"\nTwo ranks are {one / two:.2f} times as fast as one on {name} ({one:.0f} s).",
              flush=True)
