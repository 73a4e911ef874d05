"""A large dome's rare collapse at a small linear deflection: is it found, or warned of?

    python benchmarks/sudden_collapse.py --seeds 3
    python benchmarks/sudden_collapse.py --seeds 0 --reference 10000

Each seed is `sfem run --accuracy 0.2`, and resumes. The reference owes nothing to the search: it is
importance sampling in the one input that is known to matter most, the strength of the steel. The
exit status is 1 if an answer misses the reference, and has no warning but that of its budget.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from scipy.special import ndtr

import sfem
from sfem.analyses.monte_carlo.run import as_asked, sample
from sfem.analyses.outputs import follow_up
from sfem.analyses.reliability.surrogate import is_worth_screening
from sfem.answers.answers import Answer, answers_of
from sfem.answers.questions import questions_of
from sfem.runs.driver import drive
from sfem.runs.stored_run import open_run
from sfem.study import Study
from sfem.study.sample.evaluation import evaluate, modal_surrogate

STUDY = Path(__file__).parent / "studies" / "sudden_collapse.toml"
SHIFT = -3.8  # sd: about where the steel is weak enough. Any shift gives an unbiased reference
# Of the limit and of collapse: Pf and its standard error, from `--reference 10000`.
REFERENCE = [(1.41e-5, 1.9e-6), (1.05e-5, 1.4e-6)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("runs/sudden_collapse"))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--first", type=int, default=1, help="seed")
    parser.add_argument("--max-analyses", type=int, default=16_000, help="for each seed")
    parser.add_argument("--reference", type=int, default=0, help="samples for a new one")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()

    study = sfem.load_study(STUDY)
    if not is_worth_screening(study, questions_of(study, study.ground_motions[0].name)[0]):
        sys.exit("This dome is no longer large enough to be screened.")
    references = reference(study, args.reference) if args.reference else REFERENCE
    honest = True
    for seed in range(args.first, args.first + args.seeds):
        out, seeded = args.out / f"seed_{seed}", study.replace({"sampling.seed": seed})
        asked = as_asked(seeded, out, None, None, 0.2, args.max_analyses)
        with drive(asked, out, "run", workers=args.workers, progress=False) as driver:
            sample(driver)
            follow_up(driver, ["accuracy"])
        print(f"\nSeed {seed}")
        for answer, (pf, error) in zip(answers_of(open_run(out)), references, strict=True):
            honest &= judge(answer, pf, error)
    return int(not honest)


def reference(study: Study, samples: int) -> list[tuple[float, float]]:
    name, steel = study.ground_motions[0].name, study.variables["yield_strength"].start
    questions, linear = questions_of(study, name), modal_surrogate(study, name, [0.0])
    rng, terms, deflections = np.random.default_rng(0), [], []
    for _ in range(samples):
        u = rng.standard_normal(study.dimension)
        u[steel] += SHIFT
        row, weight = evaluate(study, name, ndtr(u)), np.exp(SHIFT**2 / 2 - SHIFT * u[steel])
        if row.status == "error":
            sys.exit(row.error)
        terms.append([weight * question.fails(row) for question in questions])
        if row.status != "ok":
            deflections.append(linear(u[None]).item())
    pf, errors = np.mean(terms, axis=0), np.std(terms, axis=0) / np.sqrt(samples)
    for question, value, error in zip(questions, pf, errors, strict=True):
        print(f"Reference for {question.demand}: {value:.2e}, with a standard error of {error:.1e}")
    low, high = min(deflections), max(deflections)
    print(f"{len(deflections)} collapses, at linear deflections of {low:.3f} to {high:.3f} m")
    return list(zip(pf, errors, strict=True))


def judge(answer: Answer, pf: float, error: float) -> bool:
    low, high = answer.pf_interval
    holds = low <= pf + 2 * error and pf - 2 * error <= high
    warned = any("ran out" not in warning for warning in answer.warnings)
    found = "no failure" if answer.pf is None else f"{answer.pf:.2e}, COV {answer.cov:.2f}"
    outcome = "holds" if holds else "warned of" if warned else "MISSED"
    print(f"{answer.title}: {found} ({low:.1e} to {high:.1e}), {outcome}")
    print(
        f"  {answer.method}, {answer.analyses:,} analyses", *answer.warnings, sep="\n  ", flush=True
    )
    return holds or warned


if __name__ == "__main__":
    sys.exit(main())
