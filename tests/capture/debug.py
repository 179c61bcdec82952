"""Steps through one pixel of a RenderDoc capture, and prints what a user would see as JSON.

Usage: /usr/bin/python3 debug.py FILE.rdc [X Y]    Without a pixel, it only lists the lights.
"""

import json
import struct
import sys
from collections.abc import Iterator

import renderdoc as rd

from replay import open_capture

FRAGMENT = rd.ShaderStage.Fragment


def surface_draws(actions: list[rd.ActionDescription], inside: bool = False) -> Iterator[int]:
    """The event of each draw of the pass that lights opaque surfaces."""
    for action in actions:
        if inside and action.flags & rd.ActionFlags.Drawcall:
            yield action.eventId
        if action.customName != "sky":
            yield from surface_draws(action.children, inside or action.customName == "opaque surfaces")


def step_through(replay: rd.ReplayController, trace: rd.ShaderDebugTrace) -> dict[str, object]:
    """Each line that the debugger stops at in each function, and the colour that it ends with."""
    files = replay.GetPipelineState().GetShaderReflection(FRAGMENT).debugInfo.files
    places = {info.instruction: info.lineInfo for info in trace.instInfo}
    visited: set[tuple[str, str, str]] = set()
    output = next(each.variables[0].name for each in trace.sourceVars if each.name == "pixel")
    color: list[float] = []
    while states := replay.ContinueDebug(trace.debugger):
        for state in states:
            place = places.get(state.nextInstruction)
            if place and place.fileIndex >= 0 and state.callstack:
                file = files[place.fileIndex]
                line = file.contents.split("\n")[place.lineStart - 1].strip()
                visited.add((state.callstack[-1].split("(")[0], file.filename, line))
            for change in state.changes:
                if change.after.name == output:
                    color = list(change.after.value.f32v[:4])
    return {"visited": sorted(visited), "color": color}


def lights(replay: rd.ReplayController) -> list[dict[str, list[float]]]:
    """The rows that the Buffer Viewer shows for `Lights`, from nothing but the shader's own layout."""
    state = replay.GetPipelineState()
    blocks = state.GetShaderReflection(FRAGMENT).readWriteResources
    points = state.GetBindpointMapping(FRAGMENT).readWriteResources
    # Pipeline State shows the first block that is declared for a binding, and used.
    point = next(points[block.bindPoint] for block in blocks if block.variableType.name == "Lights")
    block = next(block for block in blocks if points[block.bindPoint] == point and points[block.bindPoint].used)
    bound = next(each for each in state.GetReadWriteResources(FRAGMENT, True) if each.bindPoint == point)
    data = replay.GetBufferData(bound.resources[0].resourceId, 0, 0)
    members = {member.name: member for member in block.variableType.members}
    (count,) = struct.unpack_from("I", data, members["light_count"].byteOffset)
    array = members["lights"]
    starts = [array.byteOffset + row * array.type.arrayByteStride for row in range(count)]
    return [
        {
            field.name: list(struct.unpack_from(f"{field.type.columns}f", data, start + field.byteOffset))
            for field in array.type.members
        }
        for start in starts
    ]


def main(path: str, pixel: list[int]) -> None:
    found: dict[str, object] = {"visited": [], "color": [0.0] * 4}
    any_one = rd.ReplayController.NoPreference
    with open_capture(path) as replay:
        for event in surface_draws(replay.GetRootActions()):
            replay.SetFrameEvent(event, True)
            found["lights"] = lights(replay)
            if pixel:
                trace = replay.DebugPixel(*pixel, any_one, any_one)
                if trace.debugger:
                    found |= step_through(replay, trace)
                replay.FreeTrace(trace)
    print(json.dumps(found))


if __name__ == "__main__":
    main(sys.argv[1], [int(word) for word in sys.argv[2:]])
