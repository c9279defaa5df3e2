"""What the symbols in tables of results stand for."""

from pvdiag_app.ui.kit.language import tr

MEANINGS = {
    "Pmp": tr("Maximum power"),
    "Isc": tr("Short-circuit current"),
    "Voc": tr("Open-circuit voltage"),
    "Imp": tr("Current at maximum power"),
    "Vmp": tr("Voltage at maximum power"),
    "Fill factor": tr("How square the curve is: Pmp divided by Isc × Voc"),
    "Iph": tr("Photocurrent: the current that the light generates"),
    "I0": tr("Saturation current of the diode"),
    "Rs": tr("Series resistance"),
    "Rsh": tr("Shunt resistance, through which current leaks"),
    "nNsVth": tr("Ideality × cells in series × thermal voltage"),
    "Ideality": tr("Ideality factor of one cell: 1 for an ideal diode"),
    "RMSE": tr("Root-mean-square difference between the measured and the fitted current"),
    "R(0)": tr("Resistance at zero frequency"),
    "Residual": tr("Root-mean-square relative difference between the spectrum and its fit"),
}
