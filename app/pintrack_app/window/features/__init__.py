"""What is added to the bare window. Each feature has `MENUS` and an `install` function.

A menu with the title of an existing one adds to it, and its commands work only while a project is open.
`install(workspace)` is called for each project that is opened, and hands the feature's parts what they need.
"""

from pintrack_app.window.features import (
    animals,
    exchange,
    measuring,
    proxying,
    regions,
    rendering,
    review,
    scale,
    targets,
)

FEATURES = (exchange, animals, review, targets, regions, measuring, scale, rendering, proxying)
"""In the order of their menus and panels."""
