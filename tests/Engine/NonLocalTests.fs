module NlmToolkit.Tests.NonLocalTests

open System
open System.Threading
open Expecto
open FsCheck.FSharp
open NlmToolkit.Engine
open NlmToolkit.Kernels
open NlmToolkit.Tests.Reference

type Case = {
    Kernel: Kernel
    Options: NonLocalOptions
    Distance: Distance
    Width: int
    Height: int
    Channels: int
    Whole: bool
}

let private distances = [
    PatchDistance.L1, Pooled(id, 1.0)
    PatchDistance.Of(Measure.lp 1.5), Pooled((fun e -> e ** 1.5), 1.5)
    PatchDistance.Of(Measure.induced (Mercer.gaussian 40.0)), Pooled((fun e -> 1600.0 * (1.0 - exp (-e * e / 1600.0))), 2.0)
    PatchDistance.Ssim(), Ssim
    PatchDistance.Trusted 65.0, Trusted(65.0, 3)
    PatchDistance.Trusted(200.0, 5), Trusted(200.0, 5)
]

let private cases =
    gen {
        let! kernel = KernelGen.over KernelGen.builtin
        let! distance, reference = Gen.frequency [ 1, Gen.constant (PatchDistance.L2, l2); 1, Gen.elements distances ]

        let! patch =
            Gen.elements (
                match reference with
                | Trusted _ -> [ 3; 5 ]
                | _ -> [ 1; 3; 5; 7; 9 ]
            )

        let! search = Gen.elements [ 1; 3; 5; 7 ]
        let! spread = Gen.elements [ Nullable(); Nullable(); Nullable 1.5 ]
        let! center = Gen.elements [ CenterWeight.Self; CenterWeight.Self; CenterWeight.Max; CenterWeight.Zero ]
        let! aggregation = Gen.elements [ Aggregation.Pixel; Aggregation.Patch ]
        let! width, height, channels = Gen.zip3 (Gen.choose (1, 40)) (Gen.choose (1, 7)) (Gen.elements [ 1; 1; 2; 3 ])
        let! guided, whole = Gen.zip (Gen.elements [ false; false; true ]) (Gen.elements [ true; false ])
        let guide = if guided then scene width height 2 |> noisy 5.0 9 else null

        let options =
            NonLocalOptions(
                Patch = patch,
                Search = search,
                PatchSpread = spread,
                Center = center,
                Aggregation = aggregation,
                Distance = distance,
                Guide = guide
            )

        return {
            Kernel = kernel
            Options = options
            Distance = reference
            Width = width
            Height = height
            Channels = channels
            Whole = whole
        }
    }

let private source case =
    scene case.Width case.Height case.Channels
    |> noisy 15.0 case.Width
    |> (if case.Whole then asBytes else id)

/// The engine is within 0.02 of the reference, at each of the given pixels. A float cannot place a distance to better
/// than a few parts in a million, so where that changes a weight, as at a jump, the change is allowed as well.
let private agreesAt pixels (kernel: Kernel) (options: NonLocalOptions) kind (values: PlanarImage) =
    let actual = Denoiser.NonLocal(values, kernel, options)
    let guide = if isNull options.Guide then values else options.Guide

    let taps =
        patch options.Patch (options.PatchSpread |> Option.ofNullable |> Option.defaultValue infinity)

    let trusts =
        match kind with
        | Trusted(sigma, side) -> Some(trust sigma side guide)
        | _ -> None

    let between = distance kind taps guide guide

    let at' stretch =
        candidates (weights (fun x -> kernel.Weight(x * stretch)) between taps options.Aggregation) trusts options.Center options.Search

    let blur = if obj.ReferenceEquals(kind, l2) then 2e-6 else 3e-5
    let exact, nearer, farther = at' 1.0, at' (1.0 - blur), at' (1.0 + blur)
    let total = Array.sumBy (fun (_, _, w) -> w)

    for x, y in pixels do
        let weighted = exact x y
        let doubt = total (nearer x y) - total (farther x y) + 1e-28 * kernel.Weight 0.0

        for c in 0 .. values.Channels - 1 do
            let allowed =
                if total (nearer x y) = 0.0 then 0.0
                elif doubt > 1e-3 * total weighted then 255.0 * doubt / total weighted
                else 0.0

            at actual x y c |> near (0.02 + allowed) (weightedMean values x y c weighted)

let private agrees kernel options kind (values: PlanarImage) =
    agreesAt (List.allPairs [ 0 .. values.Width - 1 ] [ 0 .. values.Height - 1 ]) kernel options kind values

let private tukey, small = Kernel.tukey 45.0, NonLocalOptions(Patch = 3, Search = 5)
let private photo = scene 70 50 1 |> noisy 15.0 1

let private volumeReference reach (pages: PlanarImage[]) z =
    let voxel x y z = sample pages[mirror pages.Length z] x y 0

    let cube = [|
        for kz in -1 .. 1 do
            for kx, ky in square 3 -> kx, ky, kz
    |]

    image pages[0].Width pages[0].Height 1 (fun x y _ ->
        let found = [|
            for other in max 0 (z - reach) .. min (pages.Length - 1) (z + reach) do
                for dx, dy in square 5 ->
                    let squares =
                        cube
                        |> Array.averageBy (fun (kx, ky, kz) ->
                            (voxel (x + kx) (y + ky) (z + kz) - voxel (x + dx + kx) (y + dy + ky) (other + kz)) ** 2.0)

                    tukey.Weight(sqrt squares), voxel (x + dx) (y + dy) other
        |]

        Array.sumBy (fun (w, v) -> w * v) found / Array.sumBy fst found)

[<Tests>]
let tests =
    testList "engine" [
        testList "non-local means" [
            law 200 "it agrees with the reference" (forAll cases (fun case -> agrees case.Kernel case.Options case.Distance (source case)))

            testCase "it agrees at every width around those of the vectors and their rows"
            <| fun () ->
                for width in [ 1..70 ] @ [ 120..130 ] do
                    scene width 2 1 |> noisy 15.0 width |> agrees tukey small l2

            testCase "it agrees with patches and searches far larger than the image"
            <| fun () ->
                scene 5 4 1 |> noisy 15.0 1 |> agrees tukey (NonLocalOptions(Patch = 21, Search = 45)) l2
                scene 3 2 1 |> noisy 15.0 1 |> agrees tukey (NonLocalOptions(Patch = 101, Search = 3)) l2

            testCase "tiles leave no seams"
            <| fun () ->
                let large = scene 1700 300 1 |> noisy 15.0 2
                let lines = [ for x in 0..1699 -> x, 150 ] @ [ for y in 0..299 -> 900, y ]
                agreesAt lines tukey (NonLocalOptions(Patch = 5, Search = 9)) l2 large
                agreesAt lines tukey (NonLocalOptions(Patch = 3, Search = 5, Aggregation = Aggregation.Patch)) l2 large

            law
                30
                "a constant image is unchanged"
                (forAll cases (fun case ->
                    let flat = image case.Width case.Height case.Channels (fun _ _ c -> 0.1 + float c)
                    Denoiser.NonLocal(flat, case.Kernel, case.Options) |> same flat))

            law
                30
                "the result stays within the input's range"
                (forAll cases (fun case ->
                    let before, after =
                        samples (source case), samples (Denoiser.NonLocal(source case, case.Kernel, case.Options))

                    Expect.all after (fun value -> value >= Array.min before && value <= Array.max before) "out of range"))

            law
                10
                "flipping and transposing commute with it"
                (forAll
                    (Gen.elements [ Aggregation.Pixel; Aggregation.Patch ] |> Gen.zip (KernelGen.between 10.0 40.0))
                    (fun (width, aggregation) ->
                        let filter = NonLocalFilter(Kernel.gaussian width, NonLocalOptions(Aggregation = aggregation))
                        let flip (p: PlanarImage) = image p.Width p.Height 1 (fun x y c -> at p (p.Width - 1 - x) y c)
                        let transpose (p: PlanarImage) = image p.Height p.Width 1 (fun x y c -> at p y x c)

                        for turn in [ flip; transpose; transpose >> flip ] do
                            filter.Apply(turn photo) |> agree 0.005 (turn (filter.Apply photo))))

            testCase "any number of threads gives the same bits"
            <| fun () ->
                let large = scene 900 300 1 |> noisy 15.0 3
                let run threads = Denoiser.NonLocal(large, tukey, small, RunOptions(Threads = threads))
                [ 2; 7 ] |> List.iter (run >> same (run 1))

            testCase "a hot pixel harms no other"
            <| fun () ->
                for hot, stored in List.allPairs [ 65535.0f; 3e38f ] [ id; asBytes ] do
                    let struck = photo.Crop(0, 0, 30, 30) |> stored
                    struck[9, 4] <- hot
                    agreesAt (List.allPairs [ 0..29 ] [ 5..29 ]) tukey small l2 struck

            testCase "any range gives the same picture"
            <| fun () ->
                let expected = Denoiser.NonLocal(photo, tukey)

                for scale, offset in [ 1e-6, 0.0; 1e-25, 0.0; 1e25, 0.0; 100.0, -9000.0; 1.0, 5000.0 ] do
                    Denoiser.NonLocal(map (fun v -> v * scale + offset) photo, Kernel.stretch scale tukey)
                    |> map (fun v -> (v - offset) / scale)
                    |> agree 0.02 expected

            testCase "NaN and infinite pixels stay, and harm no neighbour"
            <| fun () ->
                let clean, holed = scene 70 50 1, photo.Clone()
                holed[5, 5] <- infinityf

                for x, y in List.allPairs [ 50..69 ] [ 0..14 ] do
                    holed[x, y] <- nanf

                for filter in [ NonLocalFilter tukey :> Filter; LocalFilter Measure.l1; AutoFilter(AutoOptions(Sigma = 15.0)) ] do
                    let result, whole = filter.Apply holed, filter.Apply photo

                    let where (p: PlanarImage) =
                        image 70 50 1 (fun x y c -> if Single.IsFinite holed[x, y] then at p x y c else at clean x y c)

                    map (fun v -> if Double.IsFinite v then 0.0 else v) result
                    |> same (map (fun v -> if Double.IsFinite v then 0.0 else v) holed)

                    psnr clean (where result) |> above (psnr clean (where whole) - 0.2)

            testCase "a volume agrees with the reference"
            <| fun () ->
                let pages = Array.init 5 (fun z -> scene 12 7 1 |> noisy 15.0 z)

                for reach in 1..2 do
                    let options = NonLocalOptions(Patch = 3, Search = 5, SearchDepth = 2 * reach + 1)
                    let results = NonLocalFilter(tukey, options).ApplyToVolume pages |> Seq.toArray
                    results.Length |> equal 5
                    results |> Array.iteri (fun z -> agree 0.02 (volumeReference reach pages z))

            testCase "a volume is read only as far as it is needed"
            <| fun () ->
                let read = ref 0

                let endless =
                    Seq.initInfinite (fun _ ->
                        read.Value <- read.Value + 1
                        photo)

                NonLocalFilter(tukey, small).ApplyToVolume endless |> Seq.take 2 |> Seq.length |> equal 2
                read.Value |> equal 5

            testCase "a caller's buffer is denoised in place, and rounded"
            <| fun () ->
                let color, filter = scene 33 20 3 |> noisy 15.0 1 |> asBytes, NonLocalFilter tukey
                let buffer = Array.zeroCreate<byte> (33 * 20 * 3)
                color.CopyTo(Span buffer)
                filter.ApplyInto(ReadOnlySpan buffer, Span buffer, 33, 20, 3)
                PlanarImage.FromInterleaved(ReadOnlySpan buffer, 33, 20, 3) |> same (asBytes (filter.Apply color))

            testCase "progress rises to 1, and cancellation stops the work"
            <| fun () ->
                let seen, large = ResizeArray(), scene 300 300 1

                Denoiser.NonLocal(
                    large,
                    tukey,
                    small,
                    RunOptions(
                        Progress =
                            { new IProgress<float> with
                                member _.Report value = seen.Add value
                            }
                    )
                )
                |> ignore

                (seen.Count > 1, List.ofSeq seen, Seq.last seen) |> equal (true, List.sort (List.ofSeq seen), 1.0)

                refusal<OperationCanceledException> (fun () ->
                    Denoiser.NonLocal(large, tukey, small, RunOptions(Cancellation = CancellationToken true)))
                |> contains "cancel"

            testCase "wrong settings are refused by name"
            <| fun () ->
                refused (fun () -> NonLocalOptions(Patch = 4))
                |> equal "The patch size must be odd and from 1 to 101, but it is 4."

                refused (fun () -> Denoiser.NonLocal(photo, tukey, NonLocalOptions(Guide = scene 3 3 1)))
                |> contains "The guide is 3×3"

                refused (fun () -> NonLocalFilter(tukey).ApplyInto(photo, photo)) |> contains "share memory"
        ]
    ]
