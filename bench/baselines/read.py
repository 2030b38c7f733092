"""The seconds that a whole Python process takes to read a CSV with pandas. Usage: read.py FILE"""
import subprocess
import sys
import time

started = time.perf_counter()
subprocess.run([sys.executable, "-c", "import pandas, sys; pandas.read_csv(sys.argv[1])", sys.argv[1]], check=True)
print(time.perf_counter() - started)
