"""The four papers' published results, run again through the core.

Each paper is a module of experiments, which return a `Section` of `Finding`s. `page` prints them.
"""
