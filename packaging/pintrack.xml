<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-pintrack">
    <comment>Pintrack project</comment>
    <icon name="pintrack"/>
    <sub-class-of type="application/vnd.sqlite3"/>
    <glob pattern="*.pintrack"/>
    <magic priority="60">
      <match type="string" offset="0" value="SQLite format 3">
        <match type="string" offset="68" value="PinT"/>
      </match>
    </magic>
  </mime-type>
  <mime-type type="application/x-pintrack-study">
    <comment>Pintrack study</comment>
    <icon name="pintrack"/>
    <sub-class-of type="application/json"/>
    <glob pattern="*.pinstudy"/>
  </mime-type>
  <mime-type type="application/x-tracker-archive">
    <comment>Tracker project</comment>
    <sub-class-of type="application/zip"/>
    <glob pattern="*.trz"/>
  </mime-type>
</mime-info>
