"""How a capture or a file stands, in words."""

from angie.errors import finding_of
from angie.units import counted, format_time
from angie_app.gui import bounds
from angie_app.gui.capture.analysis import Material
from angie_app.gui.capture.session import Session
from angie_app.gui.recipe import described
from angie_app.gui.reports.verdict import Point
from angie_app.gui.widgets.elements import sentence, with_fields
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
        rows += [
            ("converter", f"{board.converter}, {board.volts[0]:.3g} to {board.volts[1]:.3g} V"),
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


def ended(session: Session) -> list[Point]:
    """For one that has ended."""
    state, summary = session.state, session.state.summary
    came = f"{counted(summary.samples, 'sample')} came from {source_of(session)}"
    if state.error:
        # The library goes on to name the file, which is the page's own.
        reason = finding_of(state.error) if summary.file else str(state.error)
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
            ("converter", recording.converter or "not stated"),
            ("spec", described(recording.spec)),
        ]
    return rows


def opened(material: Material) -> list[Point]:
    """For a file: how it was read."""
    name, samples, recording = material.name, material.samples, material.recording
    if recording is None:
        account = samples.account
        read = f"{name} was read as a table. Times: {account.times}. Values: {account.values}."
        return [Point("info", read), *(Point("info", sentence(n)) for n in samples.notes)]
    read = f"{name} is a recording of {counted(len(recording), 'sample')}"
    if recording.lost:
        return [Point("warning", f"{read}, and {recording.lost:,} more were lost.")]
    return [Point("info", f"{read}, with none lost.")]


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
