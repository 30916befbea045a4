"""What programs rely on may only grow: names, arguments, defaults, ports, flags and JSON keys.

After adding to them, run `python tests/test_surface.py` to record the additions.
"""

import contextlib
import inspect
import io
import json
import re
import tempfile
from importlib import import_module
from pathlib import Path

import pytest
import typer
from amaranth import Shape

import angie
import angie_gateware as gateware
from angie_app import cli

RECORDED = Path(__file__).parent / "fixtures" / "surface.txt"
SPEC = "--duration 100us --grid 1us --rate 100kHz --min-gap 5us"
CAPTURE = "capture bank.npz --port sim"
# They run in order, in one folder.
QUICK_COMMANDS = {
    "spec": f"spec {SPEC}",
    "generate": f"generate {SPEC} --count 20 --seed 1 --balance -o bank.npz",
    "check": "check bank.npz",
    "export": "export bank.npz -o bank.mem",
    "boards": "boards",
    "sweep": f"sweep {SPEC} --count 20 --generator angie --variance 0.1 --threads 1",
}
SLOW_COMMANDS = {
    "generate": QUICK_COMMANDS["generate"],
    "simulate": "simulate bank.npz",
    "plot": "plot bank.npz -o bank.png",
    "tune": f"tune {SPEC} --count 20 --seed 1 --generator flat",
    "tune-tones": f"tune {SPEC} --tones 1 --trials 2 --seed 1 --generator flat --threads 1",
    "capture": f"{CAPTURE} --signal square --frames 40 -o take",
    "plan": "plan --tones 1 --max-frequency 500kHz --length 1ms --error=-20dB --seed 1 --threads 1",
    "capture-pair": f"{CAPTURE} --channels 2 --frames 1 -o pair",
    "recover-pair": "recover pair",
    "capture-triggered": f"{CAPTURE} --triggered --frames 2 -o edges",
    "recover-folded": "recover edges",
    **{
        f"recover-{model}": f"recover take --max-tones 8 --model {model}"
        for model in ("tones", "periodic", "damped", "bands", "varying")
    },
    "spectrum": "spectrum take",
    "verilog": "verilog bank.npz -o driver.v",
    "core": "core --depth 16 -o core",
    "core-adc": "core --depth 16 --adc ad7476a --channels 2 -o core-adc",
    "build": "build bank.npz --board icebreaker -o built",
    "run": f"run {SPEC} --count 2 --board icebreaker -o ran",
    "selftest": "selftest bank.npz --port sim --strobes 8",
}


def arguments(function):
    """Positional ones with their places, then each default."""
    given = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    words = [p.name if p.kind >= p.KEYWORD_ONLY else f"{at}:{p.name}" for at, p in enumerate(given)]
    plain = (p for p in given if isinstance(p.default, str | int | float | tuple | None))
    return words + [f"{p.name}={p.default!r}".replace(" ", "") for p in plain]


def names():
    for package in "angie", "angie_gateware", "angie_sim", "angie_platforms", "angie_app":
        module = import_module(package)
        for name in module.__all__:
            value, key = getattr(module, name), f"{package}.{name}"
            if not isinstance(value, type):
                yield key, arguments(value)
            elif issubclass(value, Exception):
                yield key, [each.__name__ for each in value.__mro__]
            else:
                yield key, arguments(value.__init__)
                ours = (each for each in value.__mro__ if each.__module__.startswith("angie"))
                for member in sorted({n for each in ours for n in vars(each) if n[0] != "_"}):
                    is_method = inspect.isfunction(method := getattr(value, member, None))
                    yield f"{key}.{member}", arguments(method) if is_method else []


def flags():
    for name in cli.COMMANDS:
        app = typer.Typer(add_completion=False)
        app.command()(import_module(f"angie_app.commands.{name}").command)
        options = [each for each in typer.main.get_command(app).params if each.opts[0][0] == "-"]
        spelt = [flag for option in options for flag in (*option.opts, *option.secondary_opts)]
        yield name, spelt + [f"{each.opts[-1]}={each.default}".replace(" ", "") for each in options]


def ports():
    spec = angie.Spec("100us", "1us", "100kHz", "5us")
    bank, clock = angie.generate(spec, 2, seed=1), "48MHz"
    components = {
        "Driver": gateware.Driver(bank),
        "Driver-triggered": gateware.Driver(bank, triggered=True, lanes=4),
        "OnChipSource": gateware.OnChipSource(spec, clocks_per_step=8, seed_port=True),
        "Capture": gateware.Capture(spec, "ad7476a", clock=clock, triggered=True),
        "front_end": gateware.front_end("ads8860", clock),
        "Sampler": gateware.Sampler(bank, "ad7476a", clock=clock, channels=2, triggered=True),
        "AxiCore": gateware.AxiCore(clock, depth=16),
        "AxiCore-adc": gateware.AxiCore(clock, depth=16, adc="ad7476a", channels=2),
        "front_end-strobed": gateware.front_end("ad7822", clock),
        "front_end-pipelined": gateware.front_end("ad9226", clock),
    }
    for name, component in components.items():
        component._MustUse__used = True
        members = component.signature.flatten(component)
        yield (
            f"ports:{name}",
            [f"{'.'.join(p)}:{m.flow.name}:{Shape.cast(m.shape).width}" for p, m, v in members],
        )


def paths(value, above=""):
    """Of the keys of a JSON object, and of the objects in it."""
    if isinstance(value, list) and value:
        yield from paths(value[0], above)
    for key, item in value.items() if isinstance(value, dict) else ():
        yield above + key
        yield from paths(item, f"{above}{key}.")


def outputs(commands):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, command in commands.items():
            with contextlib.redirect_stdout(printed := io.StringIO()):
                assert cli.run([*command.split(), "--json"]) == 0, command
            yield f"json:{name}", list(paths(json.loads(printed.getvalue())))
        for file in sorted(Path().glob("driver.v")) + sorted(Path().glob("core/*.v")):
            header = re.search(r"(?s)module angie_(driver|axi)\s*\((.*?)\);", file.read_text())
            yield f"verilog:{header[1]}", re.findall(r"(\w+)\s*(?:,|$)", header[2].strip())


PARTS = {
    "names": names,
    "flags": flags,
    "ports": ports,
    "quick-outputs": lambda: outputs(QUICK_COMMANDS),
    "slow-outputs": lambda: outputs(SLOW_COMMANDS),
}


def lost(part, now):
    rows = (line.split() for line in RECORDED.read_text().splitlines())
    recorded = {name: words for each, name, *words in rows if each == part}
    assert recorded
    gone = {name: set(words) - set(now[name]) for name, words in recorded.items()}
    return {name: words for name, words in gone.items() if words}


@pytest.mark.parametrize(
    "part", [*list(PARTS)[:-1], pytest.param("slow-outputs", marks=pytest.mark.slow)]
)
def test_nothing_recorded_has_gone_or_moved(part):
    assert lost(part, dict(PARTS[part]())) == {}


if __name__ == "__main__":
    lines = []
    for part, find in PARTS.items():
        now = dict(find())
        assert not (RECORDED.exists() and lost(part, now)), lost(part, now)
        lines += (" ".join([part, name, *words]) + "\n" for name, words in now.items())
    RECORDED.write_text("".join(lines))
