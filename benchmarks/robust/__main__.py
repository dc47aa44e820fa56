from ..common import main
from .costs import intervals, screen
from .studies import coverage, further, ordinary, toolkit

main("P-values on ordinary data.", ordinary, further, toolkit, coverage, intervals, screen)
