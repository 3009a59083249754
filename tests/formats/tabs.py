"""Writing what Tracker writes."""

import zipfile


def java(kind, **properties):
    entries = "".join(map(_entry, properties.items()))
    return f'<object class="org.opensourcephysics.{kind}">\n{entries}</object>\n'


def _entry(pair):
    name, value = pair
    if isinstance(value, dict):
        value = "".join(_entry((f"[{index}]", item)) for index, item in value.items())
    elif isinstance(value, list):
        value = "".join(_entry(("item", item)) for item in value)
    return f'<property name="{name}">{value}</property>\n'


def axes(x=10.5, y=60.5, angle=0, scale=20):
    return java("FrameData", xorigin=x, yorigin=y, angle=angle, xscale=scale, yscale=scale)


def mass(name, marks, **more):
    frames = {frame: java("FrameData", x=x, y=y) for frame, (x, y) in marks.items()}
    return java("PointMass", name=name, framedata=frames, **more)


def tab(tracks=None, video=None, keys=None, clip=None, step=40, size=(96, 64), **more):
    tracks = [mass("ball", {2: (30.5, 20.5), 4: (50.5, 40.5)})] if tracks is None else tracks
    video = java("XuggleVideo", path="videos/clip.mp4") if video is None else video
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + java(
        "TrackerPanel",
        width=size[0],
        height=size[1],
        videoclip=java("VideoClip", video=video, **clip or {}),
        clipcontrol=java("StepperClipControl", delta_t=step),
        coords=java("ImageCoordSystem", framedata=keys or {0: axes()}),
        tracks=tracks,
        **{"length_unit": "m"} | more,
    )


def packed(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path
