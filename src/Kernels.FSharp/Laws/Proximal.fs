/// When the symmetric form of non-local means is a proximal map. Its matrix K is the product, entry by entry, of a
/// kernel between patches and a window between places. If both are positive semidefinite, so is K (Schur), and the
/// eigenvalues of its symmetric form lie from 0 to 1 for every image.
module internal NlmToolkit.Kernels.Proximal

open System

/// A gain within this share of the window's sum may be the rounding of its floats.
let private rounding: float = 1e-6

/// A window is tried at so many frequencies for each pixel of its radius.
let private density: int = 8

/// A window is positive semidefinite if its Fourier transform is nowhere negative (Bochner). It is given by its
/// offsets across and down, whose signs must not matter.
let windowBreach (radius: int) (factor: Func<int, int, float>) : string option =
    let steps = density * (radius + 1)
    let frequency (step: int) = 0.5 * float step / float steps

    let transform (values: float[]) =
        Array.init (steps + 1) (fun step ->
            values
            |> Array.mapi (fun lag value ->
                (if lag = 0 then value else 2.0 * value * Double.CosPi(2.0 * frequency step * float lag)))
            |> Array.sum)

    let gains =
        Array.init (radius + 1) (fun dy -> transform (Array.init (radius + 1) (fun dx -> factor.Invoke(dx, dy))))
        |> Array.transpose
        |> Array.map transform

    let across, down =
        Seq.allPairs [ 0..steps ] [ 0..steps ] |> Seq.minBy (fun (across, down) -> gains[across][down])

    if gains[across][down] < -rounding * gains[0][0] then
        Some(
            "on a flat image, the wave of "
            + Number.brief (frequency across)
            + " cycles a pixel across and "
            + (Number.brief (frequency down)
               + " down has the eigenvalue "
               + Number.brief (gains[across][down] / gains[0][0]))
        )
    else
        None

/// Each law's name, whether it is required, and its witness. The obstacle is whatever else spoils the proof.
let check
    (kernel: string option)
    (window: string option)
    (obstacle: string option)
    : (string * bool * string option) list =
    let because (part: string) = Option.map (fun (_: string) -> "the " + part + " is not positive semidefinite")

    [
        "positive semidefinite kernel", true, kernel
        "positive semidefinite window", true, window
        "proximal map", true, List.tryPick id [ obstacle; because "kernel" kernel; because "window" window ]
    ]
