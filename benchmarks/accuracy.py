"""`sfem run --accuracy` over many seeds: what it takes, and whether its intervals are honest.

    python benchmarks/accuracy.py deflection    # the 40 m dome, 30 seeds
    python benchmarks/accuracy.py force
    python benchmarks/accuracy.py collapse
    python benchmarks/accuracy.py rare-collapse # the same dome in a weaker earthquake, 7 seeds
    python benchmarks/accuracy.py large         # the 300 m dome, 3 seeds: needs SFEM_RECORDS
    python benchmarks/accuracy.py untruncated   # the same dome without truncation, 1 seed

The seeds are set beside the reference of docs/evidence.md, which came from plain samples or subset
simulation. `--plain` counts a new one. It resumes. The exit status is 1 if a check fails.
"""

import argparse
import json
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np
from scipy import stats
from scipy.special import ndtr

import sfem
from sfem.analyses.monte_carlo.run import as_asked, sample
from sfem.analyses.outputs import follow_up
from sfem.analyses.reliability.margins import leading_components, margins
from sfem.answers.answers import answers_of
from sfem.answers.questions import Question, questions_of
from sfem.answers.traits import design_scores
from sfem.reliability.adaptive.estimates import Count, Estimate
from sfem.reliability.adaptive.samples import Samples
from sfem.reliability.adaptive.search import Search
from sfem.runs.driver import drive
from sfem.runs.stored_run import open_run
from sfem.study import Study
from sfem.study.parts import USUAL_MOST
from sfem.study.sample.evaluation import evaluate

STUDIES = Path(__file__).parent / "studies"
MODELS = Path(__file__).parents[1] / "models"
CHUNK = 10_000  # plain samples that are counted together
# Only damping and hardening are still cut, where they would turn negative.
UNTRUNCATED: dict[str, object] = {
    "sampling.truncate": False,
    "members.hardening.truncate": 4.99,
    "damping.ratio.truncate": 3.33,
}


@dataclass(frozen=True)
class Case:
    study: Path
    accuracy: float = 0.1
    seeds: int = 30
    most: int | None = None  # analyses, at the median
    allowed: int | None = None  # `max_analyses`, of which 3,000 are kept back for collapse
    reference: tuple[float, float] | None = None  # Pf and its standard error
    changes: dict[str, object] = field(default_factory=dict)  # to the study


WEAKER: dict[str, object] = {"ground_motions.ridgecrest.scale.mean": 2.42}
CASES = {
    "deflection": Case(STUDIES / "rare_events.toml", most=5300, reference=(1.15e-3, 5.7e-5)),
    "force": Case(STUDIES / "rare_force.toml", most=7750, reference=(1.38e-3, 6.8e-5)),
    "collapse": Case(STUDIES / "rare_collapse.toml", most=12_000, reference=(1.50e-3, 1.1e-4)),
    "rare-collapse": Case(
        STUDIES / "rare_collapse.toml", 0.2, 7, 8000, 12_000, (1.03e-4, 1.5e-5), WEAKER
    ),
    "large": Case(MODELS / "k6_300m.toml", 0.2, 3, 8000, 11_000, reference=(4e-8, 2e-8)),
    "untruncated": Case(MODELS / "k6_300m.toml", 0.2, 1, None, 11_000, changes=UNTRUNCATED),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("case", choices=CASES)
    parser.add_argument("--out", type=Path, default=Path("runs/accuracy"))
    parser.add_argument("--seeds", type=int)
    parser.add_argument("--plain", type=int, default=0, help="further plain samples")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--direct", action="store_true", help="in one process, with no folder")
    parser.add_argument("--first", type=int, default=1, help="seed")
    args = parser.parse_args()
    case = CASES[args.case]

    print(f"{'':22}{'Pf':>10}{'COV':>7}{'analyses':>10}  method")
    answers, analyses, counts = [], [], []
    for seed in range(args.first, args.first + (args.seeds or case.seeds)):
        study = sfem.load_study(case.study).replace({**case.changes, "sampling.seed": seed})
        out = args.out / args.case / f"seed_{seed}"
        study = as_asked(study, out, None, None, case.accuracy, case.allowed)
        answer, spent, own = direct(study) if args.direct else searched(study, out, args.workers)
        if answer.pf is None:
            sys.exit(f"Seed {seed} has no failure.")
        answers.append(answer)
        analyses.append(spent)
        counts.append((own.failures, own.samples))
        show(
            f"seed {seed}",
            answer.pf,
            answer.cov,
            analyses[-1],
            answer.method + " interval {:.2e} to {:.2e}".format(*answer.interval),
        )

    reference = case.reference
    if args.plain:
        chunks = [args.out / args.case / f"plain_{k}.json" for k in range(args.plain // CHUNK)]
        with ProcessPoolExecutor(args.workers) as pool:
            counts += pool.map(partial(plain_count, case), count(), chunks)
        failures, samples = np.sum(counts, axis=0)
        if not failures:
            sys.exit("No plain sample failed. Raise --plain.")
        reference = failures / samples, np.sqrt(failures) / samples
        show("plain", reference[0], failures**-0.5, samples, f"{failures} failures")
    return int(not judge(case, answers, analyses, reference))


def plain_count(case: Case, seed: int, kept: Path) -> tuple[int, int]:
    """Failures and samples, of independent ones that are analysed here, with no run folder."""
    if not kept.exists():
        study = sfem.load_study(case.study).replace(case.changes)
        rng = np.random.default_rng([seed, CHUNK])
        rows = (evaluate(study, None, rng.random(study.dimension)) for _ in range(CHUNK))
        failures = questions_of(study, study.ground_motions[0].name)[0].count(rows).failures
        kept.write_text(json.dumps([failures, CHUNK]))
    return tuple(json.loads(kept.read_text()))


def searched(study: Study, out: Path, workers: int | None) -> tuple[Estimate, int, Count]:
    """`sfem run --accuracy`, without the checks and the report that follow it.

    It gives the first answer, the analyses of all the answers, and the plain count.
    """
    with drive(study, out, "run", workers=workers, progress=False) as driver:
        sample(driver)
        follow_up(driver, ["accuracy"])
    run = open_run(out)
    if any(run.store.counts(group)["error"] for group in run.store.groups()):
        sys.exit(f"{run.path} has errors. See `sfem report`.")
    answer = answers_of(run)[0]
    analyses = sum(run.store.size(group) for group in run.store.groups() if "/picks/" not in group)
    plain = answer.question.count(row for _, row in run.store.items(answer.ground_motion))
    return Estimate(answer.method, answer.pf, answer.pf_interval, answer.cov), analyses, plain


def direct(study: Study) -> tuple[Estimate, int, Count]:
    """The same searches in this process, unscreened. Dask would double a small dome's time."""
    samples, name = range(study.sampling.samples), study.ground_motions[0].name
    rows = [evaluate(study, name, study.design.row(sample), peaks=True) for sample in samples]

    def search_for(question: Question) -> Search:
        def of_scores(u: np.ndarray) -> np.ndarray:
            new = [evaluate(study, name, ndtr(each.astype(float)), peaks=True) for each in u]
            return margins(study, question, new, components=True)[:, leading]

        g = margins(study, question, rows, components=True)
        leading = leading_components(study, question, g)
        start = Samples.plain(design_scores(study, samples), g[:, leading]), question.count(rows)
        most = (study.analysis.max_analyses or USUAL_MOST) - len(rows)
        options = {"target_cov": study.analysis.accuracy, "seed": study.sampling.seed}
        search = Search(of_scores, *start, list(study.variables.values()), most=most, **options)
        search.run()
        search.likeliest_failure()
        return search

    questions = questions_of(study, name)
    searches = [search_for(question) for question in questions]
    analyses = len(rows) + sum(search.evaluations for search in searches)
    return searches[0].estimate, analyses, questions[0].count(rows)


def judge(
    case: Case, answers: list[Estimate], analyses: list[int], reference: tuple[float, float] | None
) -> bool:
    pf, cov = (np.array([getattr(answer, key) for answer in answers]) for key in ("pf", "cov"))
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
        held = sum(each.interval[0] <= value <= each.interval[1] for each in answers)
        # A reference that is itself rough lies outside many honest intervals.
        sharp = error < 0.7 * stated
        checks[f"{held} of {seeds} intervals hold that value."] = held >= 0.9 * seeds or not sharp
    print("", *(text + " FAILS" * (not holds) for text, holds in checks.items()), sep="\n")
    return all(checks.values())


def show(name: str, pf: float, cov: float, analyses: int, method: str) -> None:
    print(f"{name:22}{pf:10.2e}{cov:7.3f}{analyses:10,}  {method}", flush=True)


if __name__ == "__main__":
    sys.exit(main())
