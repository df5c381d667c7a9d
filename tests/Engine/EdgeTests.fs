/// Kernels and measures at the edges of the algebra: unlawful, overflowing, or written in an unusual way.
module NlmToolkit.Tests.EdgeTests

open System
open Expecto
open FsCheck.FSharp
open NlmToolkit.Engine
open NlmToolkit.Kernels
open NlmToolkit.Tests.Reference

let private photo, private color = scene 26 12 1 |> noisy 15.0 1, scene 14 8 3 |> noisy 15.0 1

/// Agrees with the plain loop wherever the weights are not all lost to underflow.
let private agrees (kernel: Kernel) (weight: float -> float) center =
    let actual = Denoiser.NonLocal(photo, kernel, NonLocalOptions(Patch = 3, Search = 5, Center = center))
    let plain = weights weight (distance l2 (patch 3 infinity) photo photo) [||] Aggregation.Pixel

    for x, y in List.allPairs [ 0..25 ] [ 0..11 ] do
        let weighted = candidates plain None center 5 x y

        if Array.sumBy (fun (_, _, w) -> w) weighted > 1e-24 * weight kernel.Width then
            at actual x y 0 |> near 0.03 (weightedMean photo x y 0 weighted)

let private humps =
    Gen.map3
        (fun place power floor -> Kernel.parse $"fn({floor} + (x/{place})^{power}*exp({power}/2*(1 - (x/{place})^2)))")
        (KernelGen.between 8.0 60.0)
        (KernelGen.between 1.0 90.0)
        (Gen.elements [ 0.0; 0.0; 1e-9; 0.1 ])

let private measures =
    let rbf =
        Gen.map3
            (fun a b e -> Measure.induced (Mercer.rbf a b (e ** (a * b / 2.0))))
            (Gen.elements [ 0.7; 1.0; 2.0; 3.0 ])
            (KernelGen.between 0.5 2.0)
            (KernelGen.between 10.0 90.0)

    let leaf =
        Gen.oneof [
            rbf
            rbf
            Gen.map Measure.lp (KernelGen.between 0.5 8.0)
            Gen.map Measure.logCauchy (KernelGen.between 3.0 50.0)
        ]

    Gen.oneof [
        leaf
        leaf
        Gen.map2 Measure.sum leaf leaf
        Gen.map2 Measure.product leaf leaf
        Gen.map2 Measure.power (KernelGen.between 0.5 3.0) leaf
    ]

let private total (measure: Measure) (points: float[][]) point = points |> Array.sumBy (fun p -> measure.Cost(p, point))

type private Negative() =
    inherit Filter()
    override _.Denoise(picture, _) = picture.Map(fun v -> 0.0f - v)

[<Tests>]
let tests =
    testList "engine" [
        testList "edges" [
            law
                25
                "a kernel that peaks away from 0 agrees with the reference"
                (forAll humps (fun kernel ->
                    agrees kernel (fun x -> let w = kernel.Weight x in if Double.IsNaN w then 0.0 else w) CenterWeight.Self))

            testCase "a heavy tail far from its bandwidth keeps its ratios, or is refused"
            <| fun () ->
                for kernel in [ Kernel.huber 1e-12; Kernel.cauchy 1e-9 ] do
                    agrees kernel kernel.Weight CenterWeight.Max

                refused (fun () -> Denoiser.NonLocal(photo, Kernel.huber 1e-20, NonLocalOptions(Center = CenterWeight.Max)))
                |> contains "too narrow"

            testCase "rounding below zero is no negative weight"
            <| fun () ->
                let blackman = Kernel.parse "truncate(fn(0.42 + 0.5*cos(pi*x/50) + 0.08*cos(2*pi*x/50)), 50)"
                (Laws.check blackman).Holds |> equal true
                agrees (blackman ** 0.5) (blackman ** 0.5).Weight CenterWeight.Self

            testCase "a cost that overflows far out is not bounded, and still filters"
            <| fun () ->
                let logCosh = Measure.custom "log_cosh" (fun e -> log (cosh (e / 10.0)))
                (Laws.checkMeasure logCosh).["bounded"].Holds |> equal false

                Denoiser.Local(photo, logCosh)
                |> agree 0.05 (local (reweighted (fun e -> tanh (e / 10.0) / e) 10.0) 3 photo)

                let weight = (Kernel.gaussian 15.0).Weight
                let cost = Pooled((fun e -> 200.0 * log (cosh (e / 10.0))), 2.0)
                let plain = weights weight (distance cost (patch 3 infinity) photo photo) [||] Aggregation.Pixel

                Denoiser.NonLocal(photo, Kernel.gaussian 15.0, NonLocalOptions(Patch = 3, Search = 5, Distance = PatchDistance.Of logCosh))
                |> agree 0.03 (image 26 12 1 (fun x y c -> weightedMean photo x y c (candidates plain None CenterWeight.Self 5 x y)))

            law
                40
                "no step raises the cost, for any measure"
                (forAll (Gen.zip3 measures (Gen.elements [ photo; color ]) (Gen.choose (1, 4))) (fun (measure, picture, steps) ->
                    let after steps = Denoiser.Local(picture, measure, LocalOptions(Steps = steps))
                    let results = [ local mean 3 picture; after steps; after (steps + 1); after 100 ]

                    for x in 0 .. picture.Width - 1 do
                        for before, later in
                            results
                            |> List.map (fun each -> total measure (window 3 picture x 4) (pixel each x 4))
                            |> List.pairwise do
                            later |> below (before * 1.0001 + 1e-12)))

            testCase "in colour, the result is a minimum of the measure's own cost"
            <| fun () ->
                for text in
                    [
                        "lp(4)"
                        "lp(1.5)"
                        "induced(laplacian(15))"
                        "induced(rbf(3, 1, 900))"
                        "lp(4)^0.5"
                        "l2 + 0.01*lp(4)"
                    ] do
                    let measure = Measure.parse text
                    let result = Denoiser.Local(color, measure)

                    for x, c in List.allPairs [ 0..13 ] [ 0..2 ] do
                        let cost, point = total measure (window 3 color x 3), pixel result x 3
                        let rival = [ for step in [ -1.0; 1.0 ] -> cost (Array.updateAt c (point[c] + step) point) ] |> List.min
                        cost point |> below (1.001 * rival)

            testCase "a measure filters alike however it is written"
            <| fun () ->
                for plain, other in [ "l1", "2*l1"; "l1", "l1 + lp(1)*3"; "l2", "(0.5*l2)^1"; "lp(4)", "7*lp(4)" ] do
                    Denoiser.Local(color, Measure.parse other) |> same (Denoiser.Local(color, Measure.parse plain))

            testCase "a model refuses a kernel with no slope, and weighs by k when it is given its profile"
            <| fun () ->
                refused (fun () -> ModelFilter(Model.create 3 (Kernel.box 35.0))) |> contains "profile(box(35))"

                for kernel in [ Kernel.box 35.0; Kernel.tukey 50.0 ] do
                    ModelFilter(Model.create 3 (Kernel.profile kernel), ModelOptions(Search = 5, Aggregation = Aggregation.Pixel)).Apply
                        photo
                    |> agree 0.01 (Denoiser.NonLocal(photo, kernel, NonLocalOptions(Patch = 3, Search = 5)))

            testCase "a profile is the integral in x²"
            <| fun () ->
                for x in [ 0.0; 7.0; 34.9; 60.0 ] do
                    (Kernel.parse "profile(box(35))").Weight x |> near 1e-6 (max 0.0 (1225.0 - x * x))
                    (Kernel.profile (Kernel.gaussian 10.0)).Weight x |> near 1e-6 (200.0 * exp (-x * x / 200.0))

                refused (fun () -> Kernel.profile (Kernel.cauchy 9.0)) |> contains "Truncate"

            testCase "one function object gives equal kernels and measures"
            <| fun () ->
                let width = 9.0
                let f, g = (fun (x: float) -> exp (-x / width)), (fun (a: float) (b: float) -> abs (a - b) / width)
                let shared = [ f ] |> List.head
                let given, both = Func<float, float> shared, [ g ] |> List.head

                let makers: (unit -> obj) list = [
                    fun () -> Kernel.customWithin 30.0 "f" shared
                    fun () -> Kernel.Custom("f", given).Warp("f", given)
                    fun () -> Measure.custom "f" shared
                    fun () -> Measure.Custom("f", given)
                    fun () -> Mercer.radial "f" shared
                    fun () -> Measure.pair "g" both
                ]

                makers |> List.iter (fun make -> make () |> equal (make ()))
                Expect.notEqual (Kernel.custom "f" shared) (Kernel.custom "f" (fun x -> exp (-x / width))) "other functions differ"

            testCase "the costs of two values obey the laws, and print as they parse"
            <| fun () ->
                for text in [ "poisson"; "gamma"; "pair((a - b)^2/(a + b + 10))"; "2*poisson + l2" ] do
                    let measure = Measure.parse text
                    (string measure, (Laws.checkMeasure measure).Holds) |> equal (text, true)

                (Laws.checkMeasure (Measure.parse "pair(a*(a - b)^2)")).["symmetric"].Holds |> equal false

                Measure.poisson.Cost([| 0.0; 9.0 |], [| 2.0; 4.0 |])
                |> near 1e-12 (4.0 * (2.0 * log 2.0 + 9.0 * log 9.0 + 4.0 * log 4.0 - 13.0 * log 6.5))

                Measure.gamma.Cost([| 9.0 |], [| 4.0 |]) |> near 1e-12 (4.0 * log (169.0 / 144.0))

            testCase "a filter of one's own keeps gaps, chains, and serves as a pilot"
            <| fun () ->
                let holed, blur = photo.Clone(), LocalFilter Measure.l2
                holed[3, 3] <- nanf
                Negative().Apply holed |> same (map (~-) holed)
                blur.Then(Negative()).Apply photo |> same (map (~-) (blur.Apply photo))

                RidgeFilter(Filter.From("mine", fun picture -> blur.Apply(picture, RunOptions())), 15.0).Apply photo
                |> same (RidgeFilter(blur, 15.0).Apply photo)

                refused (fun () -> Filter.From("crop", fun picture -> picture.Crop(0, 0, 2, 2)).Apply photo)
                |> contains "result of crop"

                let tukey, pages = NonLocalFilter(Kernel.tukey 45.0), [ photo; photo |> noisy 5.0 2 ]
                Seq.iter2 same (tukey.ApplyToVolume(tukey.ApplyToVolume pages)) (tukey.Then(tukey).ApplyToVolume pages)

            testCase "arrays and matrices go by row and then column"
            <| fun () ->
                let picture = Conversions.FromArrays(array2D [ [ 1.0f; 2.0f; 3.0f ]; [ 4.0f; 5.0f; 6.0f ] ])
                (picture.Width, picture[2, 0], picture.ToArray()[1, 0]) |> equal (3, 3.0f, 4.0f)
                Conversions.FromMatrices(color.ToMatrix 0, color.ToMatrix 1, color.ToMatrix 2) |> same color

                refused (fun () -> Conversions.FromMatrices(color.ToMatrix(), photo.ToMatrix()))
                |> contains "one size"
        ]
    ]
