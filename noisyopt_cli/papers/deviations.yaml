# Cells that are known not to follow their paper, by paper and table, each with its cause. `rows`
# are shell patterns. `--check` lets a cell here differ from the paper, but not drift.
wsc2006:
  3:
    - columns: [Noisy UOBYQA as printed]
      rows: [n=2 variance=0.1 budget=200, n=2 variance=0.1 budget=1000, n=2 variance=0.001 budget=1000]
      cause: >-
        Open. At n = 2 the radius collapses in the valley within a few hundred calls, so our errors
        fall less with the budget than the paper's do.
    - columns: [Noisy UOBYQA as printed]
      rows: [n=10 variance=0.1 *, n=10 variance=1 *, n=10 variance=0.01 budget=5000]
      cause: >-
        Open. At n = 10 the error is set by how far along the valley a run gets before noise shrinks
        its radius. That rests on the rule for the radius, which the paper does not give.
  4:
    - columns: [Noisy UOBYQA as printed]
      rows: ["*"]
      cause: >-
        Open. The paper states no start prices, and its Arena model is not available. Its gaps
        fall far less with the variance than ours do.
vnsp:
  3:
    - columns: [VNSP as printed]
      rows: [n=2 variance=0.1, n=2 variance=1]
      cause: >-
        Open. At n = 2 the error is about 0.2/N at every variance, so the budget sets it. The
        paper states none, and no one budget fits its errors, which differ tenfold.
    - columns: [SP(10) as printed, SP(100) as printed, SP(1000) as printed, SP(1000)]
      rows: [n=2 *]
      cause: >-
        At n = 2 SP(N) ends at the exact optimum of its N samples, so no reading of the method can
        change these cells. Table exact-sp solves them without a solver.
    - columns: [VNSP as printed, VNSP variance as printed, VNSP, SP(10) as printed, SP(10)]
      rows: [n=10 variance=0.01]
      cause: >-
        At n = 10 and variance 0.01 many short paths have a minimum on a shoulder of the true mean,
        at an error near 4. SP(10) converges to it. VNSP lengthens its path there, and cannot then
        afford the rest of the valley.
    - columns: [VNSP as printed, VNSP variance as printed, SP(10) as printed]
      rows: [n=10 variance=0.1, n=10 variance=1]
      cause: &converges >-
        Open. At n = 10 and a variance of 0.1 or 1 the optimum lies at the mouth of the valley, and
        nearly every run reaches it in about 300 iterations. The paper's errors stay above 1 even
        with 2,000,000 calls, so its function, start or optimum may differ from ours.
    - columns: [SP(100) as printed, SP(1000) as printed]
      rows: [n=10 *]
      cause: >-
        Open. After 200 or 20 iterations the error depends on the start, which the paper does not
        state for n = 10, and on the first few radii.
    - columns: [SP(1000)]
      rows: [n=10 variance=1]
      cause: >-
        At n = 10 the budget buys the improved SP(1000) only 20 of its 66 first points, so its error
        is that of a few steps along the axes.
  exact-sp:
    - columns: [mean error]
      rows: ["*"]
      cause: >-
        These cells follow from eq. 4.1 alone, so the published ones that differ come from another
        function, another measure of error, or runs that had not converged.
  large-budget:
    - columns: [SP(100) as printed, SP(1000) as printed]
      rows: ["*"]
      cause: *converges
dt1980:
  1:
    - columns: [fitted optimum]
      rows: [quartic]
      cause: Open. The quartic's printed fitted optimum is our fit after 19 evaluations, not 20.
    - columns: [minimum risk, fitted optimum, quasiconvex]
      rows: [rosenbrock]
      cause: >-
        Open. On Rosenbrock's function exact start values keep x1 near 0, so the paper's start
        values or code must differ.
    - columns: [minimum risk]
      rows: [bowl sigma=1, bowl sigma=5]
      cause: >-
        Open. On the narrow and the wide bowl the point of minimum risk depends on a search that
        the paper does not describe.
    - columns: [quasiconvex]
      rows: [quartic, bowl sigma=3, bowl sigma=5]
      cause: >-
        Open. A converged quasiconvex fit leaves the fitted optimum where it was, unlike the
        paper's.
    - columns: [minimum risk corrected]
      rows: [quartic, bowl sigma=1]
      cause: >-
        The corrected minimum risk samples where a quadratic learns most, on the region's edges
        and centre, which says little about a function that is far from quadratic.
    - columns: [fitted optimum corrected]
      rows: [bowl sigma=3]
      cause: The paper's doubled cross term happens to move this fitted optimum towards (1, 1).
