"""Shows a voxemi results folder in ParaView, and renders a picture or a film.

    pvpython paraview_view.py FOLDER picture.png [--field v] [--frame -1]
    pvpython paraview_view.py FOLDER film.ogv

With an ending of .pvsm it saves a state for ParaView's File > Load State.
"""

import argparse
import sys
from pathlib import Path


def main() -> None:
    from paraview import simple

    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--field", default="v")
    parser.add_argument("--frame", type=int, default=-1)
    arguments = parser.parse_args()
    series = arguments.folder.resolve() / "membrane.xdmf"
    if not series.exists():
        sys.exit(f"{series} does not exist; name a results folder that has membranes")

    view = simple.GetActiveViewOrCreate("RenderView")
    view.ViewSize, view.UseColorPaletteForBackground, view.Background = [1200, 600], 0, [1, 1, 1]
    view.OrientationAxesLabelColor = [0, 0, 0]
    membrane = simple.XDMFReader(FileNames=[str(series)])
    # A resume may have changed the elements, and the maps are then only on the later frames.
    membrane.UpdatePipeline(sys.float_info.max)
    if arguments.field not in membrane.CellData.keys():  # noqa: SIM118
        sys.exit(f"there is no field {arguments.field}; use one of {membrane.CellData.keys()}")
    scene = simple.GetAnimationScene()
    scene.UpdateAnimationUsingDataTimeSteps()
    shown = simple.Show(membrane)
    shown.LineWidth, shown.Ambient, shown.Diffuse = 2, 0.4, 0.7
    simple.ColorBy(shown, ("CELLS", arguments.field))
    colours = simple.GetColorTransferFunction(arguments.field)
    colours.ApplyPreset("Viridis (matplotlib)", True)
    colours.NanColor = [0.8, 0.8, 0.8]
    # One range for all frames, so that a film's colours keep their meaning.
    times = list(scene.TimeKeeper.TimestepValues or [0])
    ranges = []
    for time in times:
        membrane.UpdatePipeline(time)
        if arguments.field in membrane.CellData.keys():  # noqa: SIM118
            ranges += membrane.CellData[arguments.field].GetRange()
    colours.RescaleTransferFunction(min(ranges), max(ranges))
    scene.AnimationTime = view.ViewTime = times[arguments.frame]

    physical = 'units = "none"' not in (arguments.folder / "case.toml").read_text("utf-8")
    units = {"v": "mV", "current": "uA/cm^2", "activation": "ms", "apd90": "ms"}.get(
        arguments.field
    )
    shown.SetScalarBarVisibility(view, True)
    bar = simple.GetScalarBar(colours, view)
    bar.Title, bar.ComponentTitle = arguments.field, f"({units})" if units and physical else ""
    bar.TitleColor = bar.LabelColor = [0, 0, 0]
    bar.RangeLabelFormat = "%.3g"
    view.CameraPosition, view.CameraFocalPoint, view.CameraViewUp = (
        [-0.25, -1, 1.1],
        [0, 0, 0],
        [0, 0, 1],
    )
    x0, x1, y0, y1, z0, z1 = membrane.GetDataInformation().GetBounds()
    simple.ResetCamera(view)
    simple.GetActiveCamera().Dolly(1.8 if x1 - x0 > 2 * max(y1 - y0, z1 - z0) else 1.2)
    simple.Render(view)

    output = str(arguments.output)
    if arguments.output.suffix == ".pvsm":
        simple.SaveState(output)
    elif arguments.output.suffix in (".ogv", ".avi", ".mp4"):
        simple.SaveAnimation(output, view, FrameRate=10)
    else:
        simple.SaveScreenshot(output, view)


if __name__ == "__main__":
    main()
