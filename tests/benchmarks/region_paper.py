"""Table 1 and Figure 4 of Odobez, Gatica-Perez and Ba (2003): python -m tests.benchmarks.region_paper -h"""

import argparse
from pathlib import Path

import cv2
import numpy as np

from pintrack.trackers.regions.base import Start
from pintrack.trackers.regions.condensation import Condensation, Correlation, MotionProposal
from pintrack.trackers.settings import Settings
from pintrack.vision.region_motion import box_motions
from pintrack.vision.views import View
from tests.benchmarks.clips import print_table
from tests.benchmarks.region_clips import HEADS, Clip, head
from tests.regions.scenes import Scene, ground

TRACKERS = {"M1": Condensation, "M2": Correlation, "M3": MotionProposal}
# Particles, and the noise of position and of scale.
SETTINGS = {
    "D1": (500, 2, 0.01),
    "D2": (500, 3, 0.01),
    "D3": (500, 5, 0.01),
    "D4": (500, 8, 0.02),
    "S1": (250, 5, 0.01),
    "S2": (100, 5, 0.01),
}
FRAMES = 330  # as in the paper
LOST_AFTER = 10  # frames in a row with the centre outside the true box
PANELS = ("autoregressive", "image motion", "autoregressive, 2 px noise", "image motion, 2 px noise")


def clutter(frames=150):
    """A head-sized ellipse wanders over blots of its own size, seen by an unsteady camera."""
    random = np.random.default_rng(0)
    shake = cv2.GaussianBlur(random.normal(size=(frames, 2)), (1, 0), 0, sigmaY=2) * 8
    wall = ground(20, lambda t: np.add((160, 120), shake[t]))
    for _ in range(260):
        centre, axes = random.integers(0, (600, 500)).tolist(), random.integers(6, 26, 2).tolist()
        ink = random.uniform(20, 200, 3).tolist()
        cv2.ellipse(
            wall.picture, centre, axes, random.uniform(0, 180), 0, 360, ink, int(random.choice([-1, 2]))
        )

    def motion(t):
        x, y = shake[t] + (160 - 90 * np.cos(t / 40), 120 + 45 * np.sin(t / 23))
        return x, y, 0, 1 + 0.2 * np.sin(t / 35)

    scene = Scene(motion, frames, under=[wall], size=(320, 240), noise=3)
    return Clip("clutter", scene, np.hstack([scene.path_taken, 2 * scene.matrices[:, (0, 1), (0, 1)]]))


def views_of(clip):
    return [View(picture, 255.0) for picture in clip.footage.pictures]


def holds_on(clip, views, tracker, setting, seed):
    particles, noise, scale_noise = SETTINGS[setting]
    settings = Settings(
        region_particles=particles, region_noise=noise, region_scale_noise=scale_noise, seed=seed
    )
    pin = clip.pin()
    following, off = TRACKERS[tracker](Start(pin, (pin,), 1, settings, views.__getitem__)), 0
    for before, after, box in zip(views, views[1:], clip.boxes[1:], strict=False):
        centre = following.step(before, after, False).pose[:, 2]
        off = off + 1 if (np.abs(centre - box[:2]) > box[2:] / 2).any() else 0
        if off == LOST_AFTER:
            return False
    return True


def prediction_errors(clip):
    """Return the error in x of each of PANELS, for predictions made from the truth on the frames before."""
    views, (x, *_) = views_of(clip), clip.boxes.T
    errors = []
    for noise in (0, 2):
        seen = clip.boxes[:, :2] + np.random.default_rng(0).normal(0, noise, (len(x), 2))
        shifts = [
            box_motions(
                views[k], views[k + 1], seen[k : k + 1], 0.85 * clip.boxes[k : k + 1, 2:] / 2
            ).parameters
            for k in range(1, len(x) - 1)
        ]
        errors += [
            2 * seen[1:-1, 0] - seen[:-2, 0] - x[2:],
            seen[1:-1, 0] + np.array(shifts)[:, 0, 0, 0] - x[2:],
        ]
    return errors


def plot(errors):
    parts = []
    for index, (title, series) in enumerate(zip(PANELS, errors, strict=True)):
        points = " ".join(f"{k * 360 / len(series):.1f},{-4 * error:.1f}" for k, error in enumerate(series))
        levels = "".join(
            f'<path d="M0 {-4 * px}h360" stroke="#ddd"/>'
            f'<text x="-5" y="{4 - 4 * px}" text-anchor="end">{px}</text>'
            for px in (-10, 0, 10)
        )
        parts.append(
            f'<g transform="translate({40 + 410 * (index % 2)} {95 + 170 * (index // 2)})">{levels}'
            f'<text y="-75">{"abcd"[index]}) {title}: σ = {series.std():.1f} px</text>'
            f'<polyline points="{points}" fill="none" stroke="#1f63d0"/></g>'
        )
    head = '<svg xmlns="http://www.w3.org/2000/svg" width="830" height="345" '
    head += 'font-family="sans-serif" font-size="13">'
    return "\n".join([head, '<rect width="100%" height="100%" fill="white"/>', *parts, "</svg>\n"])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("table", "figure"))
    parser.add_argument(
        "--clip", choices=(*HEADS, "clutter"), default="clutter", help="for the table or the plot"
    )
    parser.add_argument("--trackers", nargs="+", choices=TRACKERS, default=list(TRACKERS))
    parser.add_argument("--settings", nargs="+", choices=SETTINGS, default=list(SETTINGS))
    parser.add_argument("--seeds", type=int, default=50)
    parser.add_argument("--plot", type=Path, metavar="figure.svg")
    args = parser.parse_args()
    if args.what == "figure":
        errors = {clip.name: prediction_errors(clip) for clip in [clutter(), *(head(n, 200) for n in HEADS)]}
        print_table(
            ["σ, px", *PANELS], [[name, *(f"{e.std():.2f}" for e in each)] for name, each in errors.items()]
        )
        if args.plot:
            args.plot.write_text(plot(errors[args.clip]), encoding="utf-8")
        return
    clip = clutter() if args.clip == "clutter" else head(args.clip, FRAMES)
    views, seeds = views_of(clip), range(args.seeds)
    rows = [
        [
            name,
            *(
                round(100 * np.mean([holds_on(clip, views, name, each, s) for s in seeds]))
                for each in args.settings
            ),
        ]
        for name in args.trackers
    ]
    print_table([f"{clip.name}, % of {args.seeds} seeds", *args.settings], rows)


if __name__ == "__main__":
    main()
