from sfem.analyses import options


def command(
    study: options.Study,
    out: options.Out,
    client: options.Client,
    effort: options.Effort,
    details: options.Details = False,
) -> None:
    """Fit fragility curves, and with a hazard curve give the risk in 50 years.

    Every sample meets every ground motion at several intensities, which sfem chooses unless the
    study's [fragility] table gives them. With --accuracy, sfem chooses the count of samples too,
    and spends the analyses on the risk. After any interruption, give the same command again.

    Example: sfem fragility models/site_risk.toml --out runs/site_risk
    """
    from sfem.analyses.fragility.run import fragility

    options.show(fragility(study, out, client=client, **effort), details)
