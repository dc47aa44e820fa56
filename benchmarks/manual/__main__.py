from ..common import write_between_marks
from . import stored_tables

for page, name, text in stored_tables():
    write_between_marks(page, name, text)
