"""`python3 -m e2e MODULE` runs one module's tests. If all were skipped it exits with 77, which CTest shows as a
skip."""
import sys
import unittest

result = unittest.main(module="e2e." + sys.argv.pop(1), exit=False, verbosity=2).result
if not result.wasSuccessful():
    sys.exit(1)
sys.exit(77 if len(result.skipped) >= result.testsRun else 0)
