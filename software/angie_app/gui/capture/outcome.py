"""How a capture or a file stands, in words."""

from angie import Recording
from angie.errors import finding_of
from angie.units import counted, format_time
from angie_app.gui import bounds
from angie_app.gui.capture.analysis import Material
from angie_app.gui.capture.history import History
from angie_app.gui.capture.session import Order, Session
from angie_app.gui.recipe import described
from angie_app.gui.reports.verdict import Point
from angie_app.gui.widgets.elements import SAMPLE_LABELS, sentence, with_fields
from angie_app.options.samples import reading_rows


def source_of(session: Session) -> str:
    """The board's name."""
    port = session.order.link.port
    return "the simulated board" if port == "sim" else str(port)


def facts(session: Session) -> list[tuple[str, str]]:
    """Rows that describe the board and its patterns."""
    recipe, board, latest = session.order.recipe, session.state.board, session.state.latest
    rows = [("board", source_of(session))]
    if board is not None:
        drawn = "the on-chip generator" if board.on_chip else recipe.generator
        low, high = board.volts
        rows += [
            ("converter", f"{board.converter}{_channels(latest)}, {low:.3g} to {high:.3g} V"),
            ("spec", described(board.spec if latest is None else latest.spec)),
            ("patterns", f"from {drawn}, with seed {recipe.seed}"),
        ]
    if latest is not None and latest.trigger:
        rows.append(("trigger", f"good to ±{format_time(latest.trigger.uncertainty, 3)}"))
    return rows


def under_way(session: Session) -> list[Point]:
    """For a capture that runs."""
    state, source = session.state, source_of(session)
    if session.stop.is_set():
        doing = "Stopping"
    elif state.summary.samples:
        doing = f"Capturing from {source}"
    elif state.board is None:
        doing = f"Connecting to {source}"
    else:
        doing = f"Waiting for the first {'trigger' if state.board.triggered else 'samples'}"
    return [Point("busy", f"{doing}…"), *_doubts(session)]


def at_rest(history: History, wanted: Order) -> list[Point]:
    """While none runs: how the last one ended, if that bears on what is wanted now."""
    latest, sampled = history.latest, history.sampled
    if latest is None or (latest is not sampled and latest.order.inputs != wanted.inputs):
        points = [Point("info", "Press Start to sample with the sidebar's patterns.")]
    elif latest.order.link.port != wanted.link.port:
        points = [Point("info", f"{_came(latest)}.")]
    else:
        points = ended(latest)
    if sampled and sampled is not latest:
        points.append(Point("info", f"The capture before is still here: {_came(sampled)}."))
    return points


def shortfall(session: Session, count: int, goes_on: bool) -> str:
    """What an analysis of the last `count` samples lacks."""
    state, lacks = session.state, []
    if goes_on:
        lacks.append("the capture goes on")
    elif state.error or session.cut_short:
        lacks.append("the capture broke off")
    if count < state.summary.samples:
        lacks.append(f"it rests on the latest {count:,} of {state.summary.samples:,} samples")
    return ", and ".join(lacks)


def ended(session: Session) -> list[Point]:
    """For one that has ended."""
    state, summary = session.state, session.state.summary
    came, cut = _came(session), f"The capture was stopped, as {session.cut_short}."
    if state.error:
        # The library goes on to name a command, or the file, which is the page's own.
        reason = finding_of(state.error)
        kept = [Point("info", f"Until then, {came}.")] * bool(summary.samples)
        name = session.order.link.port or ""
        said = f"{reason}." if reason.startswith(name) else sentence(reason)
        return [Point("error", with_fields(said)), *kept, *_doubts(session)]
    if not summary.samples:
        why = ": check that edges reach the trigger pin" * bool(
            state.board and state.board.triggered
        )
        return [Point("warning", f"The capture ended before any sample came{why}.")]
    points = [Point("good", f"{came}{'' if summary.lost else ', and none was lost'}.")]
    points += [Point("warning", cut)] * bool(session.cut_short)
    if session.order.path and summary.samples >= bounds.RECORDED_SAMPLES:
        full = "That is the most that the page keeps: switch that off, or use angie capture."
        points.append(Point("warning", full))
    return points + _doubts(session)


def misfits(session: Session) -> bool:
    """Whether the capture failed on a design for another spec, or another source of patterns."""
    board, recipe = session.state.board, session.order.recipe
    if board is None or session.state.error is None or session.state.summary.samples:
        return False
    return (
        board.on_chip != recipe.on_chip
        or board.spec.grid != recipe.spec.grid
        or board.spec.grid_points != recipe.spec.grid_points
    )


def file_facts(material: Material) -> list[tuple[str, str]]:
    """Rows that say how a file was read."""
    rows, recording = [("file", material.name), *reading_rows(material.samples)], material.recording
    if recording is not None:
        rows += [
            ("converter", (recording.converter or "not stated") + _channels(recording)),
            ("spec", described(recording.spec)),
        ]
    return rows


def opened(material: Material) -> list[Point]:
    """For a file: how it was read."""
    name, samples, recording = material.name, material.samples, material.recording
    if recording is None:
        account, notes = samples.account, (sentence(n, SAMPLE_LABELS) for n in samples.notes)
        read = f"{name} was read so. Times: {account.times}. Values: {account.values}."
        return [Point("info", read), *(Point("info", note) for note in notes)]
    read = f"{name} is a recording of {counted(len(recording), 'sample')}"
    if recording.lost:
        return [Point("warning", f"{read}, and {recording.lost:,} more were lost.")]
    return [Point("info", f"{read}, with none lost.")]


def _channels(recording: Recording | None) -> str:
    return f", {recording.channels} channels" if recording and recording.channels > 1 else ""


def _came(session: Session) -> str:
    return f"{counted(session.state.summary.samples, 'sample')} came from {source_of(session)}"


def _doubts(session: Session) -> list[Point]:
    state, summary, points = session.state, session.state.summary, []
    if summary.lost:
        causes = f": {state.losses}" * bool(state.losses)
        were = "was" if summary.lost == 1 else "were"
        lost = f"{counted(summary.lost, 'sample')} {were} lost{causes}."
        points.append(Point("warning", f"{lost} The others keep their true times."))
    if state.board and summary.samples:
        low, high = state.board.volts
        if summary.lowest <= low or summary.highest >= high - 1e-9:
            clipped = "The input reached an end of the converter's range, so it may be clipped."
            points.append(Point("warning", clipped))
    points += [Point("warning", sentence(note)) for note in state.notes if "will alias" in note]
    return points
