"""One offline HTML page of pictures.

``view`` chooses the samples to show, ``panels`` what to plot of them, ``timeline`` and ``plane``
draw the two figures, ``section`` puts the words around them, and ``page`` writes the file.
"""

from relay87_host.report.page import MOST_SECTIONS, check_target, may_replace, write_page
from relay87_host.report.section import make_section

__all__ = ["MOST_SECTIONS", "check_target", "make_section", "may_replace", "write_page"]
