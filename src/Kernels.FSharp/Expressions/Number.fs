/// Numbers as text, whatever the locale. It avoids printf, which is slow to start.
module internal NlmToolkit.Kernels.Number

open System
open System.Globalization

/// The shortest text that reads back as the same number.
let exact (value: float) : string =
    value.ToString("R", CultureInfo.InvariantCulture).Replace("E+", "e").Replace("E", "e")

let rounded (digits: int) (value: float) : float =
    if Double.IsFinite value then
        Double.Parse(
            value.ToString("E" + string (digits - 1), CultureInfo.InvariantCulture),
            CultureInfo.InvariantCulture
        )
    else
        value

let brief (value: float) : string = exact (rounded 4 value)
