/// The random situations as instruments record them: in colour or in stacks, and with the defects of real files.
module NlmToolkit.Tests.Recording

open System
open System.IO
open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Tests.Situation

type Shape =
    | Grey
    | Colour
    | Slices
    | Clip
    | Series

type Defect =
    | FlatArea
    | Gaps
    | Steps
    | Codec

let shapes = [ Grey; Colour; Slices; Clip; Series ]
let defects = [ FlatArea; Gaps; Steps; Codec ]

let private side = 128

let private throughJpeg (plane: PlanarImage) =
    use file =
        new MemoryStream(ImageFile.ToBytes(".jpg", [| Picture(asBytes plane) |], ImageFileOptions(JpegQuality = 80)))

    ImageFile.Load("-", ImageFileOptions(Input = file)).Pixels

let private isLeftOut defect x y =
    match defect with
    | FlatArea -> x < side / 3
    | Gaps -> (x * 7919 + y * 104729 + x * y) % 1009 < 200
    | _ -> false

/// A stack moves by a pixel from page to page, and the bands of a series show it ever less brightly.
let private planesOf shape =
    match shape with
    | Grey -> [ 0, 1.0 ]
    | Colour -> [ 0, 1.0; 0, 0.85; 0, 0.6 ]
    | Slices
    | Clip -> [ for z in 0..5 -> z, 1.0 ]
    | Series -> [ for band in 0..11 -> 0, 1.0 - 0.04 * float band ]

let private denoised options shape (planes: PlanarImage[]) =
    match shape with
    | Slices
    | Clip -> through (AutoFilter(options: AutoOptions)) (Volume(planes, IsVideo = (shape = Clip)))
    | _ ->
        let result = Denoiser.Auto(PlanarImage.Stack planes, options)
        Array.init result.Channels result.Channel

/// Beside the best blur of the planes, which is spared the flat area and the gaps.
let outcome shape defect (seed: int) =
    let case, random = draw seed, Random seed
    let whole = picture case random
    // Eight bits must hold it.
    let level = spread whole / max case.Contrast 2.0

    let record (shift, gain: float) =
        let cut (plane: PlanarImage) = plane.Crop(shift, 0, side, side) + 50.0
        let source = cut ((Map noises).[case.Noise] level random (gain * whole))

        cut (gain * whole),
        match defect with
        | Steps -> source |> map (fun v -> 2.5 * level * Math.Round(v / (2.5 * level)))
        | Codec -> throughJpeg source
        | _ -> source

    let clean, source = planesOf shape |> List.map record |> List.toArray |> Array.unzip

    let except value (plane: PlanarImage) = image side side 1 (fun x y _ -> if isLeftOut defect x y then value else at plane x y 0)

    let score (planes: PlanarImage[]) =
        psnr (PlanarImage.Stack(Array.map (except 0.0) clean)) (PlanarImage.Stack(Array.map (except 0.0) planes))

    let light (planes: PlanarImage[]) = Array.averageBy (except 0.0 >> average) planes

    let result, isDoubted =
        reviewing Quality.Balanced (fun options -> denoised options shape (Array.map (except (if defect = Gaps then nan else 40.0)) source))

    {
        IsFinite = Double.IsFinite(score result)
        OverInput = score result - score source
        OverBlur =
            score result
            - List.max (score source :: [ for width in blurWidths -> score (Array.map (blurred width) source) ])
        Light = light result / light source
        IsDoubted = isDoubted
    }

/// The table of docs/blind.md: the share that fail, and how many of those were warned of.
let report (count: int) =
    for shape in shapes do
        let cells = [
            for defect in defects do
                let all = Array.Parallel.init count (fun i -> outcome shape defect (1_000_001 + i))
                let failed = all |> Array.filter (fun each -> each.OverBlur < -0.5 || each.OverInput < -0.1)
                $"{100 * failed.Length / count}%% ({(Array.filter _.IsDoubted failed).Length} of {failed.Length}), worst %.1f{(Array.minBy _.OverBlur all).OverBlur}"
        ]

        printfn "| %A | %s |" shape (String.concat " | " cells)
