"""The one reader of tables: text in any encoding, workbooks and archives."""
