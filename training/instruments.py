"""Fits the built-in instruments: `python -m training.instruments`."""

from corpora.data import DATA
from humseek.api.library.studio.instruments import BUILT_IN_FOLDER
from humseek.editing.instruments import model_file
from humseek.editing.instruments.fitting import fit_instrument

_TONEJS = "Fitted from tonejs-instruments by Nicholaus Brosowsky (CC BY 3.0)"
_SALAMANDER = "Fitted from the Salamander Grand Piano by Alexander Holm (CC BY 3.0)"
# Enough notes to cover what is sung, and few enough to keep the package small.
_BUILT_IN = {
    "cello": (_TONEJS, "C2 G2 C3 D3 F3 A3 C4 E4 G4 C5"),
    "piano": (_SALAMANDER, "A1 Fs2 C3 Fs3 A3 C4 Ds4 Fs4 A4 C5 Fs5 C6 A6"),
    "trumpet": (_TONEJS, "A3 C4 Ds4 F4 G4 As4 D5 F5 A5 C6"),
}


def main() -> None:
    BUILT_IN_FOLDER.mkdir(exist_ok=True)
    for name, (credit, notes) in _BUILT_IN.items():
        fit = fit_instrument(
            [DATA / "instruments" / name / f"{note}.ogg" for note in notes.split()], credit=credit
        )
        (BUILT_IN_FOLDER / f"{name}{model_file.EXTENSION}").write_bytes(model_file.to_bytes(fit.instrument))
        print(name, *fit.left_out)


if __name__ == "__main__":
    main()
