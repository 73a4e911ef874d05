from sfem.analyses import options


def command(
    study: options.Study,
    out: options.Out,
    client: options.Client,
    effort: options.Effort,
    details: options.Details = False,
) -> None:
    """Run a study, or resume it.

    Each sample is stored as it arrives. After any interruption, give the same command again.

    Example: sfem run demo/study.toml --out demo/run
    """
    from sfem.analyses.monte_carlo.run import run

    options.show(run(study, out, client=client, **effort), details)
