"""A benchmark's table of the measures of equal quality."""
from . import pictures


class QualityTable:
    def __init__(self, report, title, labels):
        self.size = (480, 270) if report.quick else (1280, 720)
        self.table = report.table(
            title, [*labels, "SSIM", "SSIM, full mesh", "Loss in the worst tile", "Precision", "Recall",
                    "Precision, full mesh", "Recall, full mesh", "Equal"],
            plot=["SSIM", "SSIM, full mesh"])

    def measure(self, labels, city, mesh_city, *view):
        mesh, reference = pictures.mesh_and_reference(mesh_city, *view, size=self.size)
        picture = pictures.shoot(city, *view, *pictures.FLAT, size=self.size)[0]
        quality, own = (pictures.compare(each, mesh, reference) for each in (picture, mesh))
        self.table.add(*labels, *quality, own.precision, own.recall, quality.is_equal())
