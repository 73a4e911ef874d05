"""`sfem run --accuracy` over many seeds: what it takes, and whether its intervals are honest.

    python benchmarks/accuracy.py deflection    # the 40 m dome, 30 seeds
    python benchmarks/accuracy.py force
    python benchmarks/accuracy.py collapse
    python benchmarks/accuracy.py large         # the 300 m dome, 3 seeds: needs SFEM_RECORDS
    python benchmarks/accuracy.py untruncated   # the same, with only its damping truncated

The seeds are set beside plain samples: their own first ones, and `--plain` more. The 300 m dome is
set beside subset simulation. It resumes. The exit status is 1 if a check fails.
"""

import argparse
import json
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np
from scipy import stats

import sfem
from sfem.study.sample import evaluate

STUDIES = Path(__file__).parent / "studies"
MODELS = Path(__file__).parents[1] / "models"
CHUNK = 10_000  # plain samples that are counted together


@dataclass(frozen=True)
class Case:
    study: Path
    accuracy: float = 0.1
    seeds: int = 30
    plain: int = 200_000  # for a COV below 0.07
    most: int | None = None  # analyses, at the median
    subset: tuple[float, float] | None = None  # Pf and standard error, from docs/reliability.md


CASES = {
    "deflection": Case(STUDIES / "rare_events.toml", most=5000),
    "force": Case(STUDIES / "rare_force.toml"),
    "collapse": Case(STUDIES / "rare_collapse.toml"),
    "large": Case(MODELS / "k6_300m.toml", 0.2, 3, 0, 8000, subset=(4e-8, 2e-8)),
    "untruncated": Case(STUDIES / "k6_300m_untruncated.toml", 0.2, 1, 0),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("case", choices=CASES)
    parser.add_argument("--out", type=Path, default=Path("runs/accuracy"))
    parser.add_argument("--seeds", type=int)
    parser.add_argument("--plain", type=int, help="further plain samples")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    case = CASES[args.case]
    plain = case.plain if args.plain is None else args.plain

    def run(seed: int) -> sfem.Results:
        study = sfem.load_study(case.study)
        study = study.replace({"sampling.seed": seed, "analysis.audit": 0})
        study = replace(study, analysis=replace(study.analysis, self_check=False))
        out = args.out / args.case / f"seed_{seed}"
        results = sfem.run(study, out, workers=args.workers, progress=False, accuracy=case.accuracy)
        if results.errors:
            sys.exit(f"Analyses in {out} ended in error. Give the same command again.")
        return results

    print(f"{'':22}{'Pf':>10}{'COV':>7}{'analyses':>10}  method")
    answers, analyses, counts = [], [], []
    for seed in range(1, (args.seeds or case.seeds) + 1):
        results = run(seed)
        answer, stored = results.summary["answers"][0], sfem.status(results.path).counts
        if answer["pf"] is None:
            sys.exit(f"Seed {seed} reached no failure. {' '.join(results.warnings)}")
        answers.append(answer)
        analyses.append(sum(each["stored"] for each in stored.values()))
        counts.append(counted(results))
        show(f"seed {seed}", answer["pf"], answer["cov"], analyses[-1], answer["method"])

    reference = case.subset
    if case.plain:
        chunks = [args.out / args.case / f"plain_{k}.json" for k in range(plain // CHUNK)]
        with ProcessPoolExecutor(args.workers) as pool:
            counts += pool.map(partial(plain_count, case.study), count(), chunks)
        failures, samples = np.sum(counts, axis=0)
        if not failures:
            sys.exit("No plain sample failed. Raise --plain.")
        reference = failures / samples, np.sqrt(failures) / samples
        show("plain", reference[0], failures**-0.5, samples, f"{failures} failures")
    return int(not judge(case, answers, analyses, reference))


def plain_count(path: Path, seed: int, kept: Path) -> tuple[int, int]:
    """As `counted`, of independent samples that are analysed here, with no run folder."""
    if not kept.exists():
        study, rng = sfem.load_study(path), np.random.default_rng([seed, CHUNK])
        rows = (evaluate(study, None, rng.random(study.dimension)) for _ in range(CHUNK))
        failures = sum(
            row.status != "ok" or any(row[each.demand] > each.threshold for each in study.limits)
            for row in rows
        )
        kept.write_text(json.dumps([failures, CHUNK]))
    return tuple(json.loads(kept.read_text()))


def counted(results: sfem.Results) -> tuple[int, int]:
    """Failures and samples of the first answer's question, among the plain samples."""
    table, answer = results.table, results.summary["answers"][0]
    failed = table["status"] != "ok"
    if answer["threshold"] is not None:
        failed |= table[answer["demand"]] > answer["threshold"]
    return int(failed.sum()), len(table)


def judge(
    case: Case, answers: list[dict], analyses: list[int], reference: tuple[float, float] | None
) -> bool:
    pf, cov = (np.array([answer[key] for answer in answers]) for key in ("pf", "cov"))
    seeds, stated = len(pf), float(np.sqrt(np.mean((pf * cov) ** 2)))
    median = np.median(analyses)
    checks = {
        f"The largest COV is {cov.max():.3f}.": cov.max() <= case.accuracy,
        f"The median seed takes {median:,.0f} analyses in all.": median <= (case.most or np.inf),
    }
    if seeds > 1:
        low, high = stats.chi2.interval(0.99, seeds - 1)
        scatter = pf.std(ddof=1)
        text = f"The seeds scatter by {scatter:.2e}, and state {stated:.2e}."
        checks[text] = low <= (seeds - 1) * (scatter / stated) ** 2 <= high
    if reference:
        value, error = reference
        distance = abs(pf.mean() - value) / np.hypot(stated / np.sqrt(seeds), error)
        text = f"Their mean, {pf.mean():.2e}, is {distance:.1f} standard errors from {value:.2e}."
        checks[text] = distance <= 3
        held = sum(each["pf_interval"][0] <= value <= each["pf_interval"][1] for each in answers)
        # A reference that is itself rough lies outside many honest intervals.
        sharp = error < 0.7 * stated
        checks[f"{held} of {seeds} intervals hold that value."] = held >= 0.9 * seeds or not sharp
    print("", *(text + " FAILS" * (not holds) for text, holds in checks.items()), sep="\n")
    return all(checks.values())


def show(name: str, pf: float, cov: float, analyses: int, method: str) -> None:
    print(f"{name:22}{pf:10.2e}{cov:7.3f}{analyses:10,}  {method}", flush=True)


if __name__ == "__main__":
    sys.exit(main())
