"""The web view in this process, with no port and no thread: it looks at its sources before each request."""

import asyncio
import html
import re
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from functools import partial

import httpx
from prometheus_client.parser import text_string_to_metric_families

from station.engineering.label_search import serial_sought
from station.line.supervisors import Viewers
from station.proving.processes import child
from station.web.access import Access
from station.web.app import application
from station.web.sources import Live, Sources
from tests.records import samples

OWN = Live("station-1", simulated=False)


class View:
    def __init__(self, folder, own=OWN, postgres=None, on_loopback=True):
        self.sources = Sources(folder, own, postgres, partial(serial_sought, folder))
        self._app = application(self.sources, Access(Viewers(folder), on_loopback))

    def request(self, path, method="GET", **options):
        """With no new look at the sources."""

        async def send():
            async with httpx.AsyncClient(transport=httpx.ASGITransport(self._app)) as client:
                return await client.request(
                    method, f"http://127.0.0.1:8080{path}", follow_redirects=True, **options
                )

        return asyncio.run(send())

    def get(self, path="/", **options):
        self.sources.counts._check_all_at = 0
        for poll in self.sources.polls:
            poll.ask()
        return self.request(path, **options)

    def words(self, path="/"):
        return words_of(self.get(path).text)

    def totals(self, path="/"):
        return dict(re.findall(r'<dd id="(\w+)">(.*?)</dd>', self.get(path).text))

    def metrics(self):
        """By name, and the values of the labels in the order of their names."""
        families = text_string_to_metric_families(self.get("/metrics").text)
        return {
            (sample.name, *(value for _, value in sorted(sample.labels.items()))): sample.value
            for family in families
            for sample in family.samples
        }


def words_of(page):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


def run(serial, verdict="PASS", hours_ago=0, **changes):
    """A real one, unless told otherwise."""
    when = datetime.now(UTC) - timedelta(hours=hours_ago)
    return samples.run(serial, verdict, **{"started_at": when, "simulated": False} | changes)


@contextmanager
def served(folder, *options):
    """The real command. Yields its address and its process."""
    with child(folder, "web", "--port", "0", *options) as process:
        said = process.stdout.readline().decode()
        assert said, (folder / "web.log").read_text()
        yield said.split()[-1].rstrip("/"), process
