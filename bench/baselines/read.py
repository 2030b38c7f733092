"""Reads a CSV with pandas, and prints the peak memory. Usage: read.py FILE"""
import json
import sys

import pandas

from peak import megabytes

pandas.read_csv(sys.argv[1])
print(json.dumps({"megabytes": megabytes()}))
