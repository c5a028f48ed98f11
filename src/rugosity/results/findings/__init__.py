"""The warnings, notes and verdicts: sentences that are made from the numbers of analysis/.

A finding says what was seen, what that does to the result, and what to do.
"""
