from ..common import main
from .costs import intervals, screen
from .studies import coverage, exact, further, ordinary, toolkit

main("P-values on ordinary data.", ordinary, further, toolkit, exact, coverage, intervals, screen)
