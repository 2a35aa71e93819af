"""The commands' options, and the one line that a wrong one gets."""

import argparse
import os
from collections.abc import Callable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NoReturn

from .process import say


class Parser(argparse.ArgumentParser):
    """Reports a bad option in one line, which ends with the options that there are."""

    def error(self, message: str) -> NoReturn:
        say(f"{self.prog}: error: {message}; {self.format_usage()}")
        self.exit(2)


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    options, unknown = _parser().parse_known_args(argv)
    if "tables" in options and not any(word.startswith("-") for word in unknown):
        options.tables += unknown  # argparse leaves out the tables that follow an option
    elif unknown:
        options.parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    return options


def _parser() -> Parser:
    parser = Parser(prog="jtscb", description="An executable companion to Choi (2026).")
    parser.add_argument("--version", action="version", version=f"jtscb {version('jtscb')}")
    commands = parser.add_subparsers(required=True)

    about = "rerun the paper's tables, and print them beside the published values"
    epilog = "Exit status: 0 if the replication passes, 1 if it fails, 2 on an error."
    reproduce = commands.add_parser("reproduce", help=about, description=about, epilog=epilog)
    reproduce.set_defaults(command="reproduce", parser=reproduce)
    add = reproduce.add_argument
    add("tables", nargs="*", metavar="TABLE", help="1 to 15, A1 to A3, or text (default: all)")
    add("--literal", action="store_true", help="leave the paper's 3 apparent errata uncorrected")
    add("--trials", type=_whole(2), default=200, metavar="N", help="per condition (default: 200)")
    add("--seed", type=_whole(0), default=0, metavar="S", help="default: 0")
    workers = reproduce.add_mutually_exclusive_group()
    workers.add_argument(
        "--jobs", type=_whole(1), default=-1, metavar="J", help="processes (default: all cores)"
    )
    workers.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--out", type=_file, metavar="FILE.csv", help="write the ledger of all the comparisons")

    about = "copy the chapters into a folder, and build the site there"
    book = commands.add_parser("book", help=about, description=about)
    book.set_defaults(command="book", parser=book)
    book.add_argument("directory", metavar="DIR", help="new, empty, or made by this command")
    return parser


def _whole(least: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {least} up")
        return int(text)

    return convert


def _file(text: str) -> Path:
    path = os.path.expanduser(text)  # a shell leaves the tilde in --out=~/ledger.csv
    if os.path.basename(path) in ("", ".", "..") or os.path.isdir(path):  # Path drops a last slash
        raise argparse.ArgumentTypeError(f"{text!r} is a folder; name a file")
    return Path(path)
