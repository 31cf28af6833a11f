"""A second decoder, plain and slow, written from spec/ alone to prove that it can be ported.

It shares no code with the package. The modules follow the spec's chapters and keep its names.
Parsing uses Python's integers, and synthesis double precision. It stops at any damage.
"""
