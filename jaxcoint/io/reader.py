"""``read_table``: a file in, numbers on a rising time index out. The command reads its signature."""

from .. import options as opt
from ..labels.deferred import pd
from ..options.signatures import checked


@checked
def read_table(
    path: opt.Source,
    *,
    sheet: opt.Sheet = None,
    encoding: opt.Encoding = None,
    sep: opt.Sep = None,
    decimal: opt.Decimal = None,
    header: opt.Header = None,
    index: opt.Index = None,
    dayfirst: opt.Dayfirst = None,
    duplicates: opt.Duplicates = "error",
    missing: opt.Missing = (),
    transpose: opt.Transpose = False,
    table: opt.TableNumber = None,
) -> pd.DataFrame:
    """Read a text, Excel, Stata or Parquet file into float64 columns on a rising time index.

    ``path`` may also be an open file, or ``"-"`` for standard input; the file may be packed by gzip or
    zip. One warning names whatever was dropped or guessed. Where the file could be read two ways, the
    error names the option that settles it.

    >>> import io
    >>> jc.read_table(io.StringIO("date;x\\n2020Q2;1,5\\n2020Q1;0,25\\n")).x.tolist()
    [0.25, 1.5]
    """
    from .attempt import Reading
    from .pipeline import read_or_explain

    reading = Reading(
        sheet=sheet,
        encoding=encoding,
        sep=sep,
        decimal=decimal,
        header=header,
        index=index,
        dayfirst=dayfirst,
        duplicates=duplicates,
        missing=[missing] if isinstance(missing, str) else [str(mark) for mark in missing],
        transpose=transpose,
        table=table,
    )
    return read_or_explain(path, reading)
