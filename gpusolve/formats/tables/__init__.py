"""Tables with a request in each row: CSV files and workbooks."""
