"""The bench view's server, as a page speaks to it."""

import asyncio
import json
from contextlib import asynccontextmanager

import aiohttp
import numpy as np
import pytest

from limbtwin.scenarios import run

pytestmark = pytest.mark.realtime

GAINS = {"controller.kp": "60", "controller.kd": "2"}
PID = {"model": "polycentric-knee", "scenario": "bench", "controller": "pid", "settings": GAINS}


class Client:
    def __init__(self, session, socket, address):
        self.session, self.socket, self.samples = session, socket, []
        self.url = lambda path: address.replace("/?", f"/bench/{path}?")

    async def send(self, action, **order):
        await self.socket.send_json({"type": action, "order": order or None})

    async def until(self, wanted="ended"):
        """Return the first message of this type or stage."""
        async with asyncio.timeout(60):
            while True:
                message = await self.socket.receive_json()
                self.samples += message.get("samples", [])
                if wanted in (message["type"], message.get("stage")):
                    return message
                assert message["type"] not in ("ended", "refused"), message


@asynccontextmanager
async def client(address):
    async with (
        aiohttp.ClientSession() as session,
        session.ws_connect(address.replace("/?", "/bench/socket?")) as socket,
    ):
        await (page := Client(session, socket, address)).until("free")
        yield page


def test_a_simulated_run_gives_the_librarys_figures_and_files(address):
    async def use():
        async with client(address) as page:
            await page.send("run", **PID | {"settings": GAINS | {"cycles": "1"}})
            assert (await page.until())["status"] == "done"
            assert "<h1>" in await (await page.session.get(page.url("files/report.html"))).text()
            return page.samples, json.loads(await (await page.session.get(page.url("files/summary.json"))).read())

    samples, summary = asyncio.run(use())
    same = run("bench", controller="pid", overrides={"cycles": 1, "controller.kp": 60, "controller.kd": 2})
    assert summary["engine"] == same.summary["engine"] != "hardware"
    assert summary["axes"][0]["rms_error_deg"] == pytest.approx(same.summary["axes"][0]["rms_error_deg"])
    assert len(samples) > 40
    for key, column in (("reference", "flexion_ref_deg"), ("angle", "flexion_measured_deg")):
        logged = np.interp([each["time"] for each in samples], same.log["time_s"], same.log[column])
        assert [each[key][0] for each in samples] == pytest.approx(logged, abs=1e-3)


def test_a_jog_arrives_and_holds_the_device_against_a_second_page(address):
    async def use():
        async with client(address) as first, client(address) as second:
            await first.send("jog", **PID, pose_deg=[500])
            assert "cannot go to 500" in (await first.until("refused"))["message"]
            await first.send("jog", **PID, pose_deg=[4])
            await first.until("Holding")
            assert first.samples[-1]["angle"][0] == pytest.approx(4, abs=1)
            await second.until("taken")
            await second.send("run", **PID)
            assert "another run holds" in (await second.until("refused"))["message"]
            await second.send("stop")
            assert (await first.until())["message"] == "STOP was pressed."
            await second.until("free")

    asyncio.run(use())


def test_neither_a_path_nor_code_can_be_chosen(address, spring, tmp_path):
    path = str(tmp_path / "mine.py")
    orders = [PID | {key: path} for key in ("port", "scenario", "model")] + [PID | {"controller": f"{path}:Mine"}]
    keys = ("gait", "grf", "model", "controller.gains", "model.bodies.shank.mesh")
    orders += [PID | {"scenario": "walk", "settings": GAINS | {key: path}} for key in keys]
    orders += [PID | {"controller": spring, "settings": {"controller.table": path}}]

    async def use():
        async with client(address) as page:
            for order in orders:
                await page.send("run", **order)
                assert "on offer" in (await page.until("refused"))["message"]
            for text in (path, "nan", "1,5"):
                await page.send("run", **PID | {"controller": spring, "settings": {"controller.stiffness": text}})
                assert "Type a number" in (await page.until("refused"))["message"]
            await page.send("run", **PID | {"settings": {}})
            assert "needs kp" in (await page.until("refused"))["message"]

    asyncio.run(use())


@pytest.mark.parametrize("action", ["run", "tune", "home"])
def test_a_silent_page_disarms_the_board(address, board, action):
    async def use():
        async with client(address) as page:
            await page.send(action, **PID | {"settings": GAINS | {"cycles": "500"}}, port=board.port)
            # A busy machine may silence the page before the test does.
            while (message := await page.socket.receive_json(timeout=60))["type"] != "ended":
                page.samples += message.get("samples", [])
                if not page.samples:
                    await page.send("beat")
            return message

    assert "browser was silent" in asyncio.run(use())["message"]
    board.wait_for("armed")
    board.wait_for("disarmed")
