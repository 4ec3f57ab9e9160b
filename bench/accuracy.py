"""Fits simulated and measured scans with ctuq, and rewrites the tables of docs/accuracy.md."""

import argparse
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

import accuracy_measured as measured
import accuracy_simulated as simulated
import public
import report
import scenes
from harness import Bench, Failed, Skipped
from study import Study

PAGE = report.PAGE.with_name("accuracy.md")

# Each section's table, and the names of its scenes.
SECTIONS: dict[str, tuple[Callable[[Study], str], Iterable[str]]] = {
    "stars": (simulated.stars, scenes.STARS),
    "objects": (simulated.objects, scenes.OBJECTS),
    "instruments": (simulated.instruments, scenes.INSTRUMENTS),
    "foams": (simulated.foams, scenes.FOAMS),
    "presence": (simulated.presence, scenes.PRESENCE),
    "arcs": (simulated.arcs, scenes.ARCS),
    "circles": (measured.circles, measured.CIRCLES),
    "discs": (measured.discs, public.DISCS),
    "labelled": (measured.labelled, public.LABELLED),
}


def arguments() -> argparse.Namespace:
    listing = "\n".join(f"  {name}: {' '.join(names)}" for name, (_, names) in SECTIONS.items())
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog=f"sections, and their scenes:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="sections (default all), or scenes, which only print")
    parser.add_argument("--scans", type=int, metavar="N", help="of each simulated scene (default its own number)")
    parser.add_argument("--first-seed", type=int, default=0, metavar="N")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="save each sinogram, truth, command and result")
    parser.add_argument("--print", action="store_true", help="leave the page alone")
    args = parser.parse_args()
    if unknown := set(args.names).difference(SECTIONS, *(names for _, names in SECTIONS.values())):
        parser.error(f"there is no section or scene {min(unknown)}; --help lists them")
    if args.first_seed < 0 or (args.scans is not None and args.scans < 1):
        parser.error("--scans counts from 1, and --first-seed from 0")
    return args


def main() -> int:
    args, status = arguments(), 0
    if args.keep:
        args.keep.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), quick=False)
        for section, (measure, names) in SECTIONS.items():
            whole = not args.names or section in args.names
            only = [name for name in names if whole or name in args.names]
            if not only:
                continue
            try:
                text = measure(Study(bench, only, args.scans, args.first_seed, args.keep and args.keep.resolve()))
            except (Failed, Skipped) as reason:
                print(f"{section}: {reason}; its table stays as it was\n", file=sys.stderr)
                status |= isinstance(reason, Failed)
                continue
            options = f" --scans {args.scans}" * bool(args.scans) + f" --first-seed {args.first_seed}" * bool(
                args.first_seed
            )
            text += f"\n\nFrom `bench/accuracy.py {section if whole else ' '.join(only)}{options}`."
            print(f"## {section}\n\n{text}\n", flush=True)
            if whole and not args.print:
                PAGE.write_text(report.replace(PAGE.read_text("utf-8"), section, text), "utf-8")
    return status


if __name__ == "__main__":
    raise SystemExit(main())
