"""`station drivers`."""


def drivers() -> None:
    """List the instrument drivers, with those that installed packages offer."""
    from station.instruments.drivers import all_drivers

    rows = []
    for offer in all_drivers():
        if driver := offer.loaded:
            roles = ", ".join(dict.fromkeys(role.rstrip("_12") for role in driver.roles))
            models = getattr(driver, "models", None) or "no model: name it in station.toml"
            # station.toml may use the class's own name too.
            alias = vars(driver).get("name", offer.name)
            source = offer.target + ("" if alias == offer.name else f', "{alias}"')
            rows.append(
                (offer.name, roles, offer.package, f"{models}  ({source})" if source else str(models))
            )
        else:
            rows.append((offer.name, "NOT LOADED", offer.package, f"{offer.problem}  ({offer.target})"))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
