"""A lot in a store, built run by run, and its certificate."""

import re
from datetime import timedelta

from station.records.store.standing import Decision
from tests.records.samples import fill
from tests.reports import samples
from tests.reports.pages import words
from tests.support import command


def unit(serial, verdict="PASS", minute=0, **changes):
    fields = {"lot": "L1", "started_at": samples.NOON + timedelta(minutes=minute)}
    return samples.run(serial, verdict, **fields | changes)


def golden(verdict="PASS", minute=60, **changes):
    return unit("GOLD", verdict, minute, **{"kind": "golden", "plan": "golden", "lot": None} | changes)


def decide(store, action, run, reason="why", by="Li Na"):
    store.decide([Decision(action, by, run.serial, run.id, run.simulated, reason)])


def decided(store, action, run, *more):
    fill(store, run)
    decide(store, action, run, *more)


def _ask(folder, *options):
    output = folder / "certificate.html"
    output.unlink(missing_ok=True)
    asked = ("--lot", "L1", "--output", output, "--data", folder, *options)
    return command("certificate", *asked, text=True), output


def certificate(folder, *options):
    ended, output = _ask(folder, *options)
    assert ended.returncode == 0, ended.stderr
    return output.read_text()


def refusal(folder, *options):
    ended, output = _ask(folder, *options)
    assert (ended.returncode, output.exists()) == (1, False)
    return ended.stderr


def serials(page, section="good"):
    part = re.search(rf'<section id="{section}".*?</section>', page, re.DOTALL)[0]
    return [words(each) for each in re.findall("<li>.*?</li>", part)]


def counts(page):
    part = re.search('<dl id="counts".*?</dl>', page, re.DOTALL)[0]
    return {name: int(count) for name, count in re.findall(r"<dt>(.*?)</dt><dd>(\d+)</dd>", part)}
