"""Reading the spectra that corrections are made from."""

from pathlib import Path

from analysis.errors import PvdiagError
from analysis.records import Spectrum
from pvdiag_app.formats import ReadOptions
from pvdiag_app.results.corrections import StoredSpectrum, stored_spectrum
from pvdiag_app.workflows.files.sources import read_sources

_MOST_LISTED = 8


def spectra_in(path: Path, options: ReadOptions) -> dict[str, StoredSpectrum]:
    """The spectra of a table or a session by their ids, ready to be stored as corrections."""
    sources = read_sources([path], options)
    if sources.failed:
        raise sources.failed[0].error
    spectra = {
        found.id: found.measurement.data
        for found in sources.found
        if isinstance(found.measurement.data, Spectrum)
    }
    if not spectra:
        raise PvdiagError(f"{path} holds no impedance spectrum. Choose a file that does.")
    return {
        name: stored_spectrum(data, f"{path.name}#{name}" if len(spectra) > 1 else path.name)
        for name, data in spectra.items()
    }


def named_spectrum(text: str, options: ReadOptions) -> StoredSpectrum:
    """The spectrum that `FILE` or `FILE#ID` names."""
    file, _, wanted = (text, "", "") if Path(text).exists() else text.rpartition("#")
    spectra = spectra_in(Path(file or text), options)
    if wanted in spectra:
        return spectra[wanted]
    if len(spectra) == 1 and not wanted:
        return next(iter(spectra.values()))
    names = ", ".join(list(spectra)[:_MOST_LISTED]) + (", …" * (len(spectra) > _MOST_LISTED))
    cause = f"has no spectrum {wanted}" if wanted else f"holds {len(spectra)} spectra"
    raise PvdiagError(f"{file} {cause}. Name one as {file}#ID, where ID is one of {names}.")
