"""python3 -m e2e MODULE: runs one module's tests, and exits with 77 if all of them were skipped."""
import sys
import unittest

result = unittest.main(module="e2e." + sys.argv.pop(1), exit=False, verbosity=2).result
sys.exit(1 if not result.wasSuccessful() else 77 if len(result.skipped) >= result.testsRun else 0)
