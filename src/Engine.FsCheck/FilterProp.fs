[<RequireQualifiedAccess>]
module NlmToolkit.Engine.FilterProp

open FsCheck
open FsCheck.FSharp

let private tolerance: float32 = 0.05f

let private drawn (like: PlanarImage) (sample: int -> int -> int -> float32) : PlanarImage =
    let plane channel =
        Array.init (like.Width * like.Height) (fun i -> sample (i % like.Width) (i / like.Width) channel)

    PlanarImage.Wrap(like.Width, like.Height, Array.init like.Channels plane)

/// The worst sample in which two images differ by more than the tolerance, in words.
let private mismatch (expected: PlanarImage) (actual: PlanarImage) : string option =
    let error (x, y, channel) =
        let gap = abs (actual[x, y, channel] - expected[x, y, channel])
        if System.Single.IsNaN gap then infinityf else gap

    let x, y, channel =
        seq {
            for channel in 0 .. expected.Channels - 1 do
                for y in 0 .. expected.Height - 1 do
                    for x in 0 .. expected.Width - 1 -> x, y, channel
        }
        |> Seq.maxBy error

    if error (x, y, channel) <= tolerance then
        None
    else
        Some $"at ({x}, {y}) in channel {channel} it gives {actual[x, y, channel]}, not {expected[x, y, channel]}"

/// A law takes a filter, an image and a number from 1 to 9. It says what it did, and gives two images that must agree.
let private law
    (least: int)
    (sides: Filter -> PlanarImage -> int -> string * PlanarImage * PlanarImage)
    (filters: Gen<Filter>)
    : Property =
    let verdict (filter: Filter) (image, call) number =
        let name, expected, actual = sides filter image number

        match mismatch expected actual with
        | None -> "holds"
        | Some witness -> $"{filter} does not {name}: on {call}, {witness}"

    Prop.forAll
        (Gen.map3 verdict filters (ImageGen.scenes least (least + 24)) (Gen.choose (1, 9)) |> Arb.fromGen)
        ((=) "holds")

let keepsConstants (filters: Gen<Filter>) : Property =
    filters
    |> law 1 (fun filter image _ ->
        let constant = drawn image (fun _ _ channel -> image[0, 0, channel])
        "keep a constant, that of the first pixel", constant, filter.Apply constant)

let keepsRange (filters: Gen<Filter>) : Property =
    filters
    |> law 1 (fun filter image _ ->
        let result = filter.Apply image
        let planes = Array.init image.Channels (fun channel -> image.Plane(channel).ToArray())
        let lows, highs = Array.map Array.min planes, Array.map Array.max planes

        "keep the range",
        drawn result (fun x y channel -> result[x, y, channel] |> max lows[channel] |> min highs[channel]),
        result)

let commutesWithOffsets (filters: Gen<Filter>) : Property =
    filters
    |> law 1 (fun filter image number ->
        let lifted (source: PlanarImage) = source.Map(fun sample -> sample + float32 (16 * number))
        $"commute with an offset of {16 * number}", lifted (filter.Apply image), filter.Apply(lifted image))

let commutesWithMirrors (filters: Gen<Filter>) : Property =
    filters
    |> law 1 (fun filter image number ->
        let way, place =
            if number % 2 = 0 then
                "left to right", (fun x y -> image.Width - 1 - x, y)
            else
                "top to bottom", (fun x y -> x, image.Height - 1 - y)

        let mirrored (source: PlanarImage) =
            drawn source (fun x y channel -> source[fst (place x y), snd (place x y), channel])

        $"commute with a mirror from {way}", mirrored (filter.Apply image), filter.Apply(mirrored image))

let commutesWithShifts (reach: int) (filters: Gen<Filter>) : Property =
    filters
    |> law (2 * reach + 10) (fun filter image number ->
        let dx, dy = number, 9 - number
        let shifted (source: PlanarImage) = source.Crop(dx, dy, source.Width - dx, source.Height - dy)

        let inner (source: PlanarImage) =
            source.Crop(reach, reach, source.Width - 2 * reach, source.Height - 2 * reach)

        $"commute with a shift by ({dx}, {dy})",
        inner (shifted (filter.Apply image)),
        inner (filter.Apply(shifted image)))

let lawful (reach: int) (filters: Gen<Filter>) : Property =
    keepsConstants filters
    .&. keepsRange filters
    .&. commutesWithOffsets filters
    .&. commutesWithMirrors filters
    .&. commutesWithShifts reach filters

let isProximal (filters: Gen<NonLocalFilter>) : Property =
    Prop.forAll (Arb.fromGen filters) (fun filter ->
        let report = filter.CheckProximal()
        report.Holds |> Prop.label (string report))

let private samples (image: PlanarImage) : float[] =
    [|
        for channel in 0 .. image.Channels - 1 do
            yield! Array.map float (image.Plane(channel).ToArray())
    |]

let hasAdjoint (like: PlanarImage) (operators: Gen<LinearOperator>) : Property =
    // The share of the products' sizes that the rounding of floats may account for.
    let rounding = 1e-5

    Prop.forAll (Arb.fromGen (Gen.zip operators (Gen.choose (0, 9999)))) (fun (operator, seed) ->
        let random = System.Random seed
        let noiseLike (image: PlanarImage) = drawn image (fun _ _ _ -> random.NextSingle() - 0.5f)
        let x = noiseLike like
        let forward = operator.Apply x
        let y = noiseLike forward
        let left = Array.map2 (*) (samples forward) (samples y)
        let right = Array.map2 (*) (samples x) (samples (operator.ApplyTransposed y))

        abs (Array.sum left - Array.sum right) <= rounding * (Array.sumBy abs left + Array.sumBy abs right)
        |> Prop.label $"<Ax, y> is {Array.sum left}, but <x, A'y> is {Array.sum right}")
