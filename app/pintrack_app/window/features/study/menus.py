"""The Study menu."""

from pintrack_app.window.menus.entries import Command, Menu

_COMMANDS = (
    Command("new_study", "&New study from videos…", "Ctrl+N", tip="Many videos with one skeleton."),
    Command("study_from_folder", "New study from a &folder…", "F7"),
    Command("study_from_project", "New study from &this project…", "Ctrl+F7"),
    None,
    Command("next_video", "Next &video", "F6", "right"),
    Command("previous_video", "&Previous video", "Shift+F6", "left"),
    None,
    Command("add_videos", "&Add videos…", "Ctrl+Shift+N", short="Add…"),
    Command("add_folder", "Add a f&older of videos…", "Shift+F7"),
    Command("locate_video", "&Locate the missing video…", "F8"),
    Command(
        "remove_videos", "&Remove the selected videos", "Shift+F8", tip="No file is deleted.", short="Remove"
    ),
    None,
    Command("export_study", "&Export all videos…", "Ctrl+Shift+E", "export", short="Export all…"),
)
MENUS = (Menu("&Study", _COMMANDS),)
