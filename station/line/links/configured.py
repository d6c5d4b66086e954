"""The links that a station's files ask for. Each is imported only if it is, to keep the start quick."""

from station.line.links.link import LineAccess, Link


def configured_links(line: LineAccess) -> list[Link]:
    links: list[Link] = []
    if line.setup.station.mes:
        from station.line.links.mes.mes_link import Mes

        links.append(Mes(line, line.setup.station.mes))
    if line.setup.station.printer:
        from station.line.links.labels.label_link import Labels

        links.append(Labels(line, line.setup.station.printer))
    if line.setup.station.handler:
        from station.line.links.handler.handler_link import HandlerLink

        links.append(HandlerLink(line, line.setup.station.handler))
    return links
