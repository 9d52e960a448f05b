"""The figure that every plot is drawn on."""

from io import BytesIO

from matplotlib import figure


class Figure(figure.Figure):
    """A notebook shows a plain figure only once pyplot has started; this one it always shows."""

    def _repr_png_(self) -> bytes:
        picture = BytesIO()
        self.savefig(picture, format="png", dpi=100)
        return picture.getvalue()
