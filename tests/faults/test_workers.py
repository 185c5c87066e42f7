"""Real valuations on PostgreSQL and Redis. The tests share one server, and each adds a grant of its own."""

from urllib.parse import urlsplit

import pytest
import redis

from tests.faults.sites import NO_DATABASE, awards, confirm, meanwhile, upload
from tests.servers import running_redis, wait_for

# Black-Scholes at the money, at 100, for four years, with 20% volatility and 5% interest, in millionths:
# 100 N(0.7) - 100 exp(-0.2) N(0.3) = 75.8036348 - 50.5903084.
VALUE = 25_213_326
QUEUE = "esoapp"


@pytest.fixture(scope="module")
def broker():
    with running_redis() as server:
        yield server


@pytest.fixture(scope="module")
def site(new_site, broker):
    with new_site("postgresql", REDIS_URL=broker.url) as made:
        # The book's lock must work whatever the server's administrator prefers.
        name = made.database.url.rpartition("/")[2]
        made.database.execute(f"ALTER DATABASE {name} SET default_transaction_isolation = 'repeatable read'")
        made.server = made.serve()
        yield made


@pytest.fixture
def person(site):
    return site.person(site.server)


@pytest.fixture
def start_worker(site):
    started = []

    def start():
        started.append(site.start("worker"))
        return started[-1]

    yield start
    for worker in started:
        worker.die()


ONE_STEP = """
from itertools import count
from esoapp.jobs.running import work_until_idle
work_until_idle(stopping=count().__next__)
"""


def ask_for_a_value(person, grant):
    """Records a grant with no value. Returns the page that watches its job."""
    assert "Imported" in confirm(person, upload(person, awards(grant, 2, fair_value=""))).text
    return person.submit(f"/values/?grant={grant}")


def assert_valued_once(site, *grants):
    assert site.database.ended_job() == ("done", "Stored 1 value for 1 grant.")
    for grant in grants:
        values = "SELECT fair_value FROM esoapp_valuation JOIN esoapp_grant g ON g.id = grant_id"
        assert site.database.execute(f"{values} WHERE reference = '{grant}'") == [(VALUE,)]
    site.assert_sound()


def test_workers_killed_while_valuing_and_while_storing(site, person, start_worker):
    ask_for_a_value(person, "Killed")
    before = site.database.book()
    # Planning reads every table that valuing does, so it is done before the trap is set.
    site.run("shell", "--no-imports", "--command", ONE_STEP)
    for stage, trap in (("work", ("assumption", True)), ("finish", ("valuation",))):
        with site.database.trap(*trap) as caught:
            worker = start_worker()
            caught()
            worker.die()
        assert site.database.execute("SELECT stage FROM esoapp_jobstep WHERE NOT complete") == [(stage,)]
        assert site.database.book() == before
    start_worker()
    assert_valued_once(site, "Killed")


def test_redis_dies_with_valuations_waiting_and_their_tasks_then_come_twice(
    site, person, broker, start_worker
):
    client = redis.Redis.from_url(broker.url)
    client.delete(QUEUE, "unacked")
    ask_for_a_value(person, "Queued")
    (message,) = client.lrange(QUEUE, 0, -1)
    broker.kill()
    try:
        page = ask_for_a_value(person, "Unsent")
        assert "Valuations are waiting" in page.text
        assert "Redis cannot be reached" in page.text
        assert person.open("/health").ok
    finally:
        broker.start()
    client = redis.Redis.from_url(broker.url)
    assert not client.exists(QUEUE)

    # The worker finds both jobs with no message. The lost one then comes twice, while its job is in hand.
    with site.database.trap("valuation") as caught:
        start_worker()
        caught()
        client.lpush(QUEUE, message, message)
    wait_for(lambda: not client.exists(QUEUE, "unacked"), "every task to be acknowledged")
    site.database.ended_job()
    assert "Stored 1 value" in person.open(f"/grant/?{urlsplit(page.url).query}").text
    assert_valued_once(site, "Queued", "Unsent")


def test_a_page_a_command_and_a_worker_each_lose_the_database_in_mid_write(
    site, person, start_worker, tmp_path
):
    database, text = site.database, awards("Dropped", 2, fair_value="")
    (tmp_path / "awards.csv").write_text(text)
    review, before = upload(person, text), database.book()
    with database.trap("line") as caught:
        confirming = meanwhile(confirm, person, review)
        database.drop(caught())
        assert (confirming.result().status_code, NO_DATABASE in confirming.result().text) == (503, True)
        importing = meanwhile(site.run, "import", tmp_path / "awards.csv", succeeds=False)
        database.drop(caught())
        assert NO_DATABASE in importing.result().stderr
    assert database.book() == before

    # The same server carries on. The second click waits its turn, and then finds the work done.
    with database.trap("line") as caught:
        clicks = [meanwhile(confirm, site.person(site.server), review)]
        caught()
        clicks.append(meanwhile(confirm, site.person(site.server), review))
        database.waiting("locktype = 'advisory'")
    assert [click.result().status_code for click in clicks] == [200, 200]
    assert database.count("change") == len(before["esoapp_change"]) + 1

    person.submit("/values/?grant=Dropped")
    before = database.book()
    with database.trap("valuation") as caught:
        start_worker()
        database.drop(caught())
        assert database.book() == before
    assert_valued_once(site, "Dropped")
