"""Tables as people save them, in CSV files and on the sheets of workbooks."""
