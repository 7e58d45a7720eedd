# Every instance file under path=DIR.
files: true
