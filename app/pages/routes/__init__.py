"""The routes of the pages.

Each page is rendered inside its service call, so that a large page is rendered in the process to
which the call is offloaded.
"""
