"""A benchmark's table of the measures of equal quality."""
from . import pictures


class QualityTable:
    def __init__(self, report, title, labels):
        self.size = (480, 270) if report.quick else (1280, 720)
        self.table = report.table(
            title, [*labels, "SSIM", "SSIM, full mesh", "Loss in the worst tile", "Precision", "Recall", "Equal"],
            plot=["SSIM", "SSIM, full mesh"])

    def measure(self, labels, city, mesh_city, *view):
        quality, _ = pictures.quality(city, mesh_city, *view, size=self.size)
        self.table.add(*labels, *quality, quality.is_equal())
