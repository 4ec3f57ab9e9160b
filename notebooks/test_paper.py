"""What the paper's notebooks say is what their stored outputs show. After running one again, mend its text."""

import re
from pathlib import Path

import nbformat
import numpy as np

FOLDER = Path(__file__).with_name("paper")
NUMBER = r"-?\d[\d.]*(?:e[-+]\d+)?"
GIBBS, FREE = "the paper's Gibbs", "free centre"


class Book:
    def __init__(self, number):
        [path] = FOLDER.glob(f"{number:02}-*.ipynb")
        cells = nbformat.read(path, as_version=4).cells
        self.prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
        outputs = (output for cell in cells for output in cell.get("outputs", []))
        self.printed = "\n".join(output.get("text") or output.data["text/plain"] for output in outputs)

    def says(self, words, *facts):
        assert words in self.prose
        assert all(np.all(fact) for fact in facts), words

    def numbers(self, pattern):
        """The numbers that stand for each # of a pattern, in all its matches."""
        found = re.findall(pattern.replace("#", f"({NUMBER})"), self.printed, re.M)
        assert found, pattern
        return np.array(found, float)

    def table(self, heading, only=""):
        """The numeric columns of the table whose headings hold a text, in the rows that hold another."""
        lines = self.printed.splitlines()
        start = next(i for i, line in enumerate(lines) if heading in line) + 1
        rows = []
        for line in lines[start:]:
            cells = re.split(" {2,}", line.strip())
            if len(cells) < 2 or not re.search(f" {NUMBER}$", line):
                break
            if only in line:
                rows.append([float(cell) for cell in cells if re.fullmatch(NUMBER, cell)])
        assert rows, (heading, only)
        return np.array(rows).T


def within(values, low, high):
    return (low <= values) & (values <= high)


def test_thresholding():
    book = Book(1)
    [pixel] = book.table("width of the edge", "fine pixels")
    paper, default = (book.table("width of the edge", name) for name in ("paper's method", "default fit"))
    book.says("a small part of the finer pixel", default[0] < pixel / 5)
    book.says("less than a tenth of a pixel", paper[1] < pixel / 10, default[1] < pixel / 10)
    book.says("off by several times the width of its own band", paper[1] > 3 * paper[0])
    book.says("holds the truth on most rays", default[2] > 0.75)


def test_stage_one():
    book = Book(2)
    book.says("The count is right in all twenty", "right in 20 of 20" in book.printed)
    book.says("well below the paper's largest", book.numbers(r"largest #\.$") < 0.011 / 2)
    book.says("at about 0.1", within(book.table("star centre")[0], 0.08, 0.125))
    book.says("The warning comes from the region's neck", "narrows to a neck" in book.printed)
    book.says("The default fit, above, parts the pair", "3 inclusions." in book.printed)


def test_one_inclusion():
    book = Book(3)
    gibbs, free, default = (book.table("rays covered", f"{name}  ") for name in (GIBBS, FREE, "default"))
    book.says("820,000 projections", "1 × 20000 draws" in book.printed)
    book.says("within 0.0005 of the truth", *(sampler[3] < 0.0005 for sampler in (gibbs, free, default)))
    slow, fast = book.numbers(r"^all draws .*\) +# +#")
    book.says("its ESS is about 2", gibbs[0] <= 3)
    book.says("about 0.1 for the paper's 0.048", within(fast[0], 0.08, 0.12))
    book.says("hundreds of times less", within(fast[0] / slow[0], 200, 1000))
    book.says("a hundred times wider", within(fast[1] / free[1], 80, 150))
    book.says("too narrow by almost half", within(gibbs[1] / free[1], 0.5, 0.6))
    book.says("misses the truth on most rays", book.table("rays covered", "centre, on texture")[2] < 0.5)
    book.says("The default models the texture, and holds it", book.table("rays covered", "default, on")[2] > 0.85)
    spread = book.numbers(r"center\[1\] +# +#")[0, 1], Book(4).numbers(r"center\[1\] +# +#")[-1, 1]
    book.says("about a tenth as wide", within(spread[0] / spread[1], 0.06, 0.15))


def test_diagnostics():
    book = Book(4)
    *_, of_exp, of_curve, covered = book.table("ESS of exp ξ")
    four, circle, free = (book.table("evaluations", name) for name in ("four chains", "from a circle", FREE))
    book.says("We find 3 at most in each chain", of_exp <= 3, of_curve <= 3)
    book.says("an R-hat above 2", four[2] > 2, four[4] > 2)
    book.says("half to two thirds of the rays", within(covered, 0.45, 0.7))
    book.says("still drifting", circle[1] <= 2)
    book.says("an ESS above 1,000 in a hundredth", free[1] > 1000, free[3] > 1000, free[0] < four[0] / 100)
    book.says("four chains agree", free[2] < 1.01, free[4] < 1.01)


def test_noise():
    book = Book(5)
    _, reported, slow, ess, fast, _ = book.table("the paper reports")
    gibbs, free, default = (book.table("rays covered", name)[1] for name in (GIBBS, FREE, "default"))
    book.says("More noise gives a wider band", *(np.diff(width) > 0 for width in (gibbs, free, default)))
    book.says("grow too, at far smaller values", np.diff(slow) > 0, slow < reported / 5)
    book.says("With an ESS of 1 or 2", ess <= 2)
    book.says("only about doubles", within(fast[2] / fast[0], 1.7, 2.3))
    book.says("between three and four times in all", within(free[2] / free[0], 3, 4))
    book.says("too narrow,** most of all at low noise", gibbs < free, np.diff(gibbs / free) > 0)
    book.says("much the same band", within(default / free, 0.7, 1.5))


def test_smoothness():
    book = Book(6)
    _, reported, slow, _, fast, _ = book.table("the paper reports")
    for name in GIBBS, FREE:
        _, width, covered, error, _ = book.table("rays covered", name)
        book.says("the error is two to three times as large", within(error[1] / error[0], 2, 3))
        book.says("It narrows it, under both samplers", width[1] < width[0])
        book.says("under half of the rays", covered[1] < 0.5)
    book.says("agrees for the right γ", within(fast[0] / reported[0], 0.5, 2))
    book.says("It would pick 3", slow[1] < slow[0], fast[1] < fast[0])


def test_several_inclusions():
    book = Book(7)
    stuck, slow, error, fast = book.table("true star centre")
    paper, default = (book.table("smallest ESS", name) for name in ("the paper's", "default"))
    book.says("within about 0.001 of the truth", paper[3] < 0.0011)
    book.says("errors of 0.01 to 0.04", within(error, 0.01, 0.04))
    book.says("up to three times the paper's", within(fast / [0.083, 0.05, 0.065], 1, 3))
    book.says("about 0.1 from the true centre", within(stuck, 0.08, 0.125))
    book.says("over a hundred times smaller", slow < fast / 100)
    book.says("about a third of the rays", within(paper[2], 0.28, 0.4))
    book.says("hold it on nearly all", default[2] > 0.9)


def test_few_angles():
    book = Book(8)
    _, _, ess, variance, _ = book.table("the paper reports")
    gibbs, free, default = (book.table("rays covered", name) for name in (GIBBS, FREE, "default"))
    book.says("place it to 0.001", gibbs[2] < 0.0011, free[2] < 0.001)
    book.says("more than twice as wide", free[0, 3:] > 2 * free[0, :3])
    book.says("widens it by about a tenth", within(free[0, 2::3] / free[0, ::3], 1.05, 1.15))
    book.says("at 45° its band is clearly wider", default[0, 2::3] > 1.2 * free[0, 2::3])
    book.says("about two to three times as large", within(variance[3:] / variance[:3], 1.8, 3.4))
    book.says("at an ESS of 20 or less", ess <= 20)


def test_lotus_root():
    book = Book(9)
    circle, paper, default = (book.table("radius of equal area", name) for name in ("back-", "paper's", "default"))
    book.says("stage 1 finds nothing", "attenuations: no inclusion found" in book.printed)
    [[regions, x, y]] = book.numbers(r"# regions, the largest at \(#, #\)")
    book.says("the largest region, among more than twenty", regions > 21, np.hypot(x - circle[0], y - circle[1]) < 2)
    book.says("bulges by up to 2 mm", within(paper[2] - circle[2], 1, 2))
    book.says("follows the circle closely", default[4] < paper[4] / 10)


def test_well_posedness():
    book = Book(10)
    moved, noise = book.numbers("Slope at the smallest size, .*: #")
    pcn, walk = (np.array(shares.split(), float) for shares in re.findall(r": \[(.*?)\]\.", book.printed))
    book.says("1/√8 ≈ 0.354", abs(moved - 0.354) < 0.02)
    book.says("over twenty times smaller", within(moved / noise, 20, 30))
    book.says("flat from 11 terms to 401", np.ptp(pcn) < 0.025)
    book.says("falls by half", within(walk[-1] / walk[0], 0.4, 0.6))
    book.says("it is below 0.001", Book(3).numbers("PCN on shape: step size #,") < 0.001)


def test_wider_likelihood():
    book = Book(11)
    centre, of_exp, worst, median = book.table("worst ray")[:, :4]
    reported, variance, width, covered, error = book.table("the paper reports")
    _, narrow, _, near = Book(3).table("rays covered", f"{FREE}  ")
    book.says("100 to 400 on the worst ray and 350 to 600", within(worst, 100, 400), within(median, 350, 600))
    book.says("stay under 40", centre < 40, of_exp < 40)
    book.says("some forty times as wide", within(width[0] / narrow, 35, 45), covered == 1)
    book.says("The same variance from 10 views as from 100", within(variance[1] / variance[0], 0.8, 1.25))
    book.says("seven to fifteen times the paper's", within((variance / reported)[:4], 6.5, 15.5))
    book.says("does not fall as the arc shrinks", variance[2:4] > variance[1])
    book.says("grows by less than half with the noise", within(variance[4:] / variance[1], 1, 1.5))
    book.says("over ten times as far", error[0] > 10 * near)
