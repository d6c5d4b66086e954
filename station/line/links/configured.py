"""The links that a station's files ask for. Each is imported only if it is, to keep the start quick."""

from station.line.links.link import LineAccess, Link


def configured_links(line: LineAccess) -> list[Link]:
    links: list[Link] = []
    return links
