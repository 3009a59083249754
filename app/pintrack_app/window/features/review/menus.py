"""The review's commands."""

from pintrack_app.window.menus.entries import Command, Menu

PAGES = (
    Command("timeline", "&Timeline", "Ctrl+T", checked=True),
    Command("plots", "&Diagnostics", "U", tip="The tracker's own figures, frame by frame.", checked=False),
    Command("inspector", "&Inspector", "I", tip="Why the match was taken or refused.", checked=False),
    Command("filmstrip", "&Filmstrip", "K", tip="The point's patch on the frames nearby.", checked=False),
    Command("compare", "&Compare", "V", checked=False),
)
SPAN = (
    Command(
        "accept",
        "&Accept",
        "Y",
        "tick",
        "Vouches for the marked frames, or this one, once you have been shown them. No tracker changes them.",
    ),
    Command("release", "Take acceptance bac&k", "Shift+Y"),
    Command("hide_span", "Mark frames &hidden", "Ctrl+Shift+H", "hide", short="Hide"),
    Command(
        "clear_span", "&Clear frames", "Ctrl+Shift+X", "delete", "Removes pins and estimates.", short="Clear"
    ),
    Command("retrack_span", "Track frames a&gain", "Ctrl+R", "track-forward", short="Track again"),
    Command(
        "work_range",
        "&Work on marked frames, or all",
        "\\",
        "fit",
        "With none marked, lifts the limit.",
        short="Work range",
    ),
)
_REVIEW = (
    Command("next_item", "&Next item", "Q", "next", "Goes to where the worst failure begins."),
    Command("previous_item", "P&revious item", "Shift+Q"),
    None,
    Command("mark_first", "Mark &from this frame", "["),
    Command("mark_last", "Mark &to this frame", "]"),
    *SPAN,
    None,
    Command(
        "compare_file",
        "Compare with a fi&le…",
        "Ctrl+Shift+C",
        "open",
        "Tracks are paired by name.",
        short="Truth…",
    ),
    Command(
        "compare_method",
        "Compare with a &method",
        "Ctrl+U",
        "track-forward",
        "Tracks the same pins again.",
        short="Run",
    ),
    Command(
        "track_truth",
        "Track from the tr&uth's first points",
        "Ctrl+Shift+T",
        tip="Starts each of the truth's tracks that the project lacks from its first visible label.",
    ),
    Command("compare_none", "&Stop comparing", "Ctrl+Shift+U", "close", short="Clear"),
)
_EDIT = (
    Command("split", "&Split track here", "Ctrl+K"),
    Command("join", "&Join two tracks here", "Ctrl+J"),
    Command(
        "swap",
        "S&wap two tracks from here on",
        "X",
        tip="The two selected, or one and its nearest neighbour.",
    ),
)
_VIEW = (
    Command("centred", "Keep the point &centred", "W", checked=False),
    Command(
        "show_compared",
        "Compared",
        "Shift+V",
        tip="A cross is the truth, and a dot the other method.",
        checked=True,
    ),
    Menu("&Lower panel", (Command("drawer", "&Show", "J", checked=True), None, *PAGES)),
)
_ANIMALS = (
    Command("accept_animal", "&Accept the whole animal", "Alt+Y", tip="On the marked frames, or this one."),
    Command("swap_animals", "Swap &two animals from here on", "Shift+X"),
    Command("swap_sides", "Swap &left and right from here on", "Shift+S"),
)
MENUS = (Menu("&Edit", _EDIT), Menu("&Animals", _ANIMALS), Menu("&Review", _REVIEW), Menu("&View", _VIEW))
