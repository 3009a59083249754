"""The files of Tracker, by Open Source Physics: a tab (.trk), or an archive of tabs and videos (.trz)."""
