"""Adds a table to a benchmark's report that says whether views have "equal quality" (see pictures.py)."""
from . import pictures


class QualityTable:
    """A table with a row for each view. `labels` are the headings of the columns that name the view."""

    def __init__(self, report, title, labels):
        self.size = (480, 270) if report.quick else (1280, 720)
        self.table = report.table(
            title, [*labels, "SSIM", "SSIM, full mesh", "Loss in the worst tile", "Precision", "Recall",
                    "Precision, full mesh", "Recall, full mesh", "Equal quality"],
            plot=["SSIM", "SSIM, full mesh"])

    def measure(self, labels, city, mesh_city, *view):
        """Compares one view of `city` with the full mesh of `mesh_city`, and adds its row."""
        mesh, reference = pictures.mesh_and_reference(mesh_city, *view, size=self.size)
        image = pictures.shoot(city, *view, *pictures.FLAT, size=self.size)[0]
        quality, of_mesh = (pictures.compare(each, mesh, reference) for each in (image, mesh))
        self.table.add(*labels, *quality, of_mesh.precision, of_mesh.recall, quality.is_equal())
