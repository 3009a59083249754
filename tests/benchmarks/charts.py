"""Line charts side by side, as SVG for the docs."""

import math

_INKS = ("#1f63d0", "#7b3fc4", "#d9731a", "#3b8f4e", "#777777")
_DASHES = ("none", "12 2", "7 3", "2 3", "9 3 2 3")
_WIDTH, _HEIGHT, _LEFT, _TOP = 340, 260, 56, 34


def panels(charts, across, up):
    """`charts` maps a title to named lists of (x, y). x runs from 1 to 5, and y is a percentage."""
    width, parts = len(charts) * (_WIDTH + _LEFT + 14), []
    for index, (title, curves) in enumerate(charts.items()):
        parts.append(f'<g transform="translate({_LEFT + index * (_WIDTH + _LEFT + 14)} {_TOP})">')
        parts += [*_panel(title, curves, across, up), "</g>"]
    left = _LEFT
    for name, ink, dashes in zip(curves, _INKS, _DASHES, strict=False):
        y = _TOP + _HEIGHT + 60
        parts.append(
            f'<path d="M{left} {y}h30" stroke="{ink}" stroke-width="2" stroke-dasharray="{dashes}"/>'
        )
        parts.append(_text(left + 36, y + 4, name, "start"))
        left += 48 + 6.8 * len(name)
    head = f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{_TOP + _HEIGHT + 78}" '
    head += 'font-family="sans-serif" font-size="13"><rect width="100%" height="100%" fill="white"/>'
    return "\n".join([head, *parts, "</svg>\n"])


def _panel(title, curves, across, up):
    scores = [y for curve in curves.values() for _, y in curve]
    low, high = 10 * math.floor(min(scores) / 10), 10 * math.ceil(max(scores) / 10)

    def place(x, y):
        return round((x - 1) / 4 * _WIDTH, 1), round((high - y) / (high - low) * _HEIGHT, 1)

    yield _text(_WIDTH / 2, -14, title) + _text(_WIDTH / 2, _HEIGHT + 36, across)
    yield f'<g transform="rotate(-90)">{_text(-_HEIGHT / 2, -38, up)}</g>'
    for level in range(low, high + 1, 10):
        y = place(1, level)[1]
        yield f'<path d="M0 {y}h{_WIDTH}" stroke="#e2e2e2"/>' + _text(-8, y + 4, level, "end")
    yield from (_text(place(x, low)[0], _HEIGHT + 18, x) for x in range(1, 6))
    for curve, ink, dashes in zip(curves.values(), _INKS, _DASHES, strict=False):
        points = [place(*point) for point in curve]
        path = " ".join(f"{x},{y}" for x, y in points)
        pen = f'stroke="{ink}" stroke-width="2" stroke-dasharray="{dashes}"'
        yield f'<polyline points="{path}" fill="none" {pen}/>'
        yield "".join(f'<circle cx="{x}" cy="{y}" r="3" fill="{ink}"/>' for x, y in points)


def _text(x, y, text, anchor="middle"):
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" fill="#222222">{text}</text>'
