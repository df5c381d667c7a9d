/// The parts of the general non-local filter, each against the formula in docs/extending.md.
module NlmToolkit.Tests.GeneralTests

open System
open Expecto
open FsCheck.FSharp
open NlmToolkit.Engine
open NlmToolkit.Kernels
open NlmToolkit.Tests.Reference

/// A distance with the bandwidth that suits it on `source`.
let private distances = [
    Measure.l2, 20.0
    Measure.logCauchy 30.0, 20.0
    Measure.poisson, 2.0
    Measure.gamma, 0.2
    Measure.parse "pair((a-b)^2/(a+b+10))", 1.5
    Measure.parse "pair(abs(a-b)/(a+b))", 0.3
    Measure.pair "fourth" (fun a b -> (a - b) ** 4.0 / (a * b)), 4.0
    Measure.induced (Mercer.polynomial 2), 5000.0
    Measure.l2 + 100.0 * Measure.poisson, 30.0
]

let private source width height channels seed = scene width height channels |> noisy 12.0 seed |> map (max 2.0)

type Case = {
    Pages: PlanarImage[]
    Measure: Measure
    Kernel: Kernel
    Options: NonLocalOptions
}

let private cases estimators =
    gen {
        let! measure, width = Gen.elements distances
        let! columns, rows, channels = Gen.zip3 (Gen.choose (1, 22)) (Gen.choose (1, 5)) (Gen.elements [ 1; 1; 3 ])
        let! pages, whole, mapped = Gen.zip3 (Gen.elements [ 1; 1; 4 ]) (Gen.elements [ true; false ]) (Gen.elements [ true; false ])

        let! spatial =
            Gen.elements [
                None
                Some(Kernel.triangle 2.1)
                Some(Kernel.gaussian 1.0)
                Some(Kernel.parse "fn(x*abs(x - 1))")
            ]

        let! center, estimator = Gen.zip (Gen.elements [ CenterWeight.Self; CenterWeight.Max; CenterWeight.Zero ]) (Gen.elements estimators)
        let levels = image columns rows 1 (fun x y _ -> 8.0 + float (x + y))

        let options =
            NonLocalOptions(
                Patch = 3,
                Search = 5,
                SearchDepth = 3,
                Center = center,
                Distance = PatchDistance.Of measure,
                Estimator = estimator,
                Spatial = defaultArg spatial Unchecked.defaultof<Kernel>,
                SigmaMap = (if mapped then levels else null)
            )

        let stack = Array.init pages (source columns rows channels >> (if whole then asBytes else id))

        return {
            Pages = stack
            Measure = measure
            Kernel = Kernel.cauchy width ** 3.0
            Options = options
        }
    }

/// Each candidate's offset, share and value.
let private shares case x y z =
    let pages, options = case.Pages, case.Options
    let depth = if pages.Length > 1 then 1 else 0
    let voxel x y z = pixel pages[mirror pages.Length z] x y

    let level x y =
        if isNull options.SigmaMap then
            1.0
        else
            sample options.SigmaMap x y 0 / average options.SigmaMap

    let gain = if case.Measure = Measure.logCauchy 30.0 then 900.0 else 1.0

    let weight dx dy dz =
        let costs = [
            for kz in -depth .. depth do
                for kx, ky in square 3 do
                    for a, b in Array.zip (voxel (x + kx) (y + ky) (z + kz)) (voxel (x + dx + kx) (y + dy + ky) (z + dz + kz)) ->
                        gain * case.Measure.Cost([| a |], [| b |])
                        / (level (x + kx) (y + ky) * level (x + dx + kx) (y + dy + ky))
        ]

        let length = sqrt (float (dx * dx + dy * dy + dz * dz))

        case.Kernel.Weight(sqrt (max 0.0 (List.average costs)))
        * (if isNull (box options.Spatial) then 1.0 else options.Spatial.Weight length)

    let offsets = [
        for other in max 0 (z - 1) .. min (pages.Length - 1) (z + 1) do
            for dx, dy in square 5 -> dx, dy, other - z
    ]

    let others =
        offsets
        |> List.filter ((<>) (0, 0, 0))
        |> List.map (fun (dx, dy, dz) -> (dx, dy, dz), weight dx dy dz)

    let own =
        match options.Center with
        | CenterWeight.Self -> weight 0 0 0
        | CenterWeight.Max -> List.max (List.map snd others)
        | _ -> 0.0

    let total = own + List.sumBy snd others

    [
        for (dx, dy, dz), w in ((0, 0, 0), own) :: others -> (dx, dy, dz), w / total, voxel (x + dx) (y + dy) (z + dz)
    ]

/// Calls check with each pixel's candidates and the engine's result for it.
let private atEachPixel case check =
    let filter = NonLocalFilter(case.Kernel, case.Options)

    let results =
        if case.Pages.Length > 1 then
            filter.ApplyToVolume case.Pages |> Seq.toArray
        else
            [| filter.Apply case.Pages[0] |]

    for z, result in Array.indexed results do
        for x, y in List.allPairs [ 0 .. result.Width - 1 ] [ 0 .. result.Height - 1 ] do
            check (shares case x y z) (pixel result x y)

let private meanOf (found: (_ * float * float[]) list) =
    found |> List.map (fun (_, w, v) -> Array.map ((*) w) v) |> List.reduce (Array.map2 (+))

let private photo = source 30 20 1 1
let private dot (a: PlanarImage) (b: PlanarImage) = Array.sum (Array.map2 (*) (samples a) (samples b))

[<Tests>]
let tests =
    testList "engine" [
        testList "the general filter" [
            law
                60
                "with any distance, spatial kernel and sigma map, it is the weighted mean"
                (forAll (cases [ Measure.l2 ]) (fun case -> atEachPixel case (fun found -> Array.iter2 (near 0.05) (meanOf found))))

            law
                40
                "any estimator ends where no small move lowers its cost, and below the mean's"
                (forAll
                    (cases (
                        List.map Measure.parse [
                            "lp(1.5)"
                            "3*lp(4)"
                            "log_cauchy(25)"
                            "l1 + 0.1*l2"
                            "poisson"
                            "induced(rbf(1.5, 1, 15))"
                        ]
                    ))
                    (fun case ->
                        atEachPixel case (fun found result ->
                            let cost point = found |> List.sumBy (fun (_, w, v) -> w * case.Options.Estimator.Cost(v, point))

                            let rivals =
                                meanOf found
                                :: [
                                    for c in 0 .. result.Length - 1 do
                                        for step in [ -0.5; 0.5 ] -> Array.updateAt c (result[c] + step) result
                                ]

                            cost result |> below (1.003 * List.min (List.map cost rivals) + 1e-3))))

            law
                20
                "l1 gives the weighted median"
                (forAll (cases [ Measure.l1 ]) (fun case ->
                    atEachPixel case (fun found result ->
                        let cost point = found |> List.sumBy (fun (_, w, v) -> w * norm v point)
                        cost result |> below (List.min [ for _, _, v in found -> cost v ] + 0.03))))

            law
                20
                "the weights at a pixel are those of the formula"
                (forAll (cases [ Measure.l2 ]) (fun case ->
                    let filter, x, z =
                        NonLocalFilter(case.Kernel, case.Options), case.Pages[0].Width / 2, case.Pages.Length - 1

                    let actual =
                        if z > 0 then
                            filter.WeightsInVolume(case.Pages, x, 0, z)
                        else
                            filter.Weights(case.Pages[0]).At(x, 0)

                    for (dx, dy, dz), share, _ in shares case x 0 z do
                        at actual (dx + 2) (dy + 2) (dz + min z 1) |> near (3e-3 * share + 1e-6) share))

            testCase "with equal weights it is Tan's local filter"
            <| fun () ->
                for text, picture in List.allPairs [ "l1"; "l2"; "induced(gaussian(50))"; "log_cauchy(20)" ] [ photo; source 21 9 3 2 ] do
                    Denoiser.NonLocal(picture, Kernel.box 1e4, NonLocalOptions(Patch = 1, Search = 3, Estimator = Measure.parse text))
                    |> agree 0.02 (Denoiser.Local(picture, Measure.parse text))

            testCase "frozen weights are linear, and their transpose is the transpose"
            <| fun () ->
                for options in
                    [
                        NonLocalOptions()
                        NonLocalOptions(
                            Search = 5,
                            Center = CenterWeight.Max,
                            Aggregation = Aggregation.Patch,
                            Distance = PatchDistance.Trusted 90.0
                        )
                    ] do
                    let guide, filter = source 170 40 1 1, NonLocalFilter(Kernel.gaussian 15.0, options)

                    let frozen, u, v =
                        filter.Weights guide, PlanarImage(170, 40, 2) |> noisy 1.0 2, PlanarImage(170, 40, 2) |> noisy 1.0 3

                    frozen.Apply guide |> agree 1e-3 (filter.Apply guide)

                    frozen.Apply(u.Zip(v, fun a b -> a - 2.0f * b))
                    |> agree 1e-4 (frozen.Apply(u).Zip(frozen.Apply v, fun a b -> a - 2.0f * b))

                    dot (frozen.Apply u) v |> near 1e-2 (dot u (frozen.ApplyTransposed v))

            testCase "the sum and the effective count follow from the weights"
            <| fun () ->
                let frozen =
                    NonLocalFilter(3.0 * Kernel.gaussian 15.0, NonLocalOptions(Search = 7, Spatial = 2.0 * Kernel.box 2.0)).Weights photo

                let own = frozen.At(9, 4)
                at (frozen.Sum()) 9 4 0 |> near 1e-3 (6.0 / at own 3 3 0)
                at (frozen.EffectiveCount()) 9 4 0 |> near 1e-3 (1.0 / dot own own)

            testCase "a value outside a cost's domain, and a cost that is no distance, are refused"
            <| fun () ->
                let cause text picture =
                    refused (fun () ->
                        Denoiser.NonLocal(picture, Kernel.gaussian 1.0, NonLocalOptions(Distance = PatchDistance.Of(Measure.parse text))))

                cause "poisson" (map (fun v -> v - 100.0) photo) |> contains "domain"
                cause "gamma" (map (fun v -> max 0.0 (v - 100.0)) photo) |> contains "domain"
                cause "pair(a*(a-b)^2)" photo |> contains "symmetric"
                cause "pair(a+b)" photo |> contains "equal values"

                refused (fun () -> Denoiser.Local(map (fun v -> v - 100.0) photo, Measure.poisson))
                |> contains "domain"

            testCase "λ for each pixel beats each of its kernels, and sums to 1"
            <| fun () ->
                let clean =
                    NlmToolkit.Imaging.ImageFile.Load(IO.Path.Combine(repository, "samples/camera.png")).Pixels.Crop(60, 30, 128, 128)

                let picture, model = noisy 25.0 1 clean, FilterDefaults.LocalMix 25.0

                let solution =
                    ModelFilter(model, ModelOptions(Search = 11, SureSigma = 25.0, LocalLambda = true)).Solve picture

                Array.sum (pixel solution.LambdaMap 40 40) |> near 1e-5 1.0

                for each in model.Kernels do
                    psnr clean solution.Image
                    |> above (psnr clean (ModelFilter(Model.create each.Patch each.Kernel, ModelOptions(Search = 11)).Apply picture))
        ]
    ]
