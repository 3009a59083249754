"""Writing the footage with its overlays into a video, without Qt."""

OVERLAYS = ("trail", "prediction", "gate", "measurement", "ellipse", "particles", "names", "edges")
USUAL_OVERLAYS = ("trail", "ellipse", "names", "edges")
