/// The checker of measures, on sums, products and rescalings of members whose verdicts are known.
module NlmToolkit.Tests.VerdictTests

open Expecto
open FsCheck.FSharp
open NlmToolkit.Kernels

let private widths = KernelGen.between 1e-3 1e4
let private factors = KernelGen.between 1e-6 1e6
let private ofWidth (makers: (float -> 'T) list) = Gen.map2 (<|) (Gen.elements makers) widths

/// Most are written so that they lose all their digits near zero.
let private mercerKernels =
    ofWidth [
        Mercer.gaussian
        fun w -> Mercer.radial "tail" (fun e -> 1.0 / (1.0 + (e / w) ** 1.5))
        fun w -> Mercer.radial "bell" (fun e -> exp (-e * e / (w * w)))
        fun w -> Mercer.radial "slow" (fun e -> (1.0 + (e / w) ** 2.0) ** -0.15)
    ]

let private bounded =
    Gen.oneof [
        Gen.map Measure.induced mercerKernels
        Gen.map2 (fun a b -> Measure.induced (a + b)) mercerKernels mercerKernels
        Gen.map2 (fun (a: Mercer) (b: Mercer) -> Measure.induced (a * b)) mercerKernels mercerKernels
        ofWidth [
            fun w -> Measure.custom "welsch" (fun e -> 1.0 - exp (-e * e / (w * w)))
        ]
    ]

let private unbounded =
    ofWidth [
        Measure.logCauchy
        Measure.huber
        fun _ -> Measure.l1
        fun w -> Measure.custom "charbonnier" (fun e -> sqrt (1.0 + e * e / (w * w)) - 1.0)
    ]

let private joined (first: FsCheck.Gen<Measure>) (second: FsCheck.Gen<Measure>) =
    Gen.oneof [
        Gen.map3 (fun a (factor: float) (b: Measure) -> a + factor * b) first factors second
        Gen.map3 (fun (a: Measure) (factor: float) (b: Measure) -> factor * (a * b)) first factors second
    ]

/// It rises to 0.94, falls to 0.46, and rises to 1.
let private dip width =
    Measure.custom "dip" (fun size ->
        let e = size / width
        e * e / (e * e + 0.09) * (1.0 - 0.5 * exp (-(((e - 1.0) / 0.2) ** 2.0))))

let private verdict name (measure: Measure) = (Laws.checkMeasure measure).[name].Holds

[<Tests>]
let tests =
    testList "verdicts" [
        law 25 "lawful members join into a lawful measure"
        <| forAll (joined bounded (Gen.oneof [ bounded; unbounded ])) (fun measure ->
            let report = Laws.checkMeasure measure
            Expect.isTrue report.Holds (string report))

        law 20 "bounded members join into a bounded measure"
        <| forAll (joined bounded bounded) (verdict "bounded" >> equal true)

        law 20 "one unbounded member makes it unbounded"
        <| forAll (joined bounded unbounded) (verdict "bounded" >> equal false)

        law 15 "a sum of induced metrics is a metric"
        <| forAll (Gen.map2 (fun a b -> Measure.induced (a + b)) mercerKernels mercerKernels) (verdict "triangle inequality" >> equal true)

        law 25 "a fall is found beside any bounded member that is too small to fill it"
        <| forAll (Gen.map2 (fun width (other: Measure) -> dip width + 0.02 * other) widths bounded) (verdict "monotone" >> equal false)

        law 6 "a kernel that is not definite is found beside one of another width"
        <| forAll (Gen.zip widths factors) (fun (width, factor) ->
            let box = Mercer.radial "box" (fun e -> if e < width then 1.0 - 0.1 * e / width else 0.0)
            (Laws.checkMercer (factor * (box + Mercer.gaussian (1e3 * width)))).Holds |> equal false)

        for least, gain in [ 5.0, 0.1; 20.0, 0.02; 40.0, 0.02 ] do
            testCase $"a width that grows with the intensity from {least}, by {gain}, is not definite"
            <| fun () ->
                let kernel =
                    Mercer.custom "growing" (fun x y ->
                        let width = least + gain * sqrt (abs (Array.sum x * Array.sum y))
                        exp (-Measure.l2.Cost(x, y) / (2.0 * width * width)))

                (Laws.checkMercer kernel).["positive semidefinite"].Holds |> equal false

        testCase "a width that grows with the intensity is definite in Gibbs's form"
        <| fun () ->
            let gibbs (a: float) (b: float) =
                let u, v = 400.0 + abs a, 400.0 + abs b
                sqrt (2.0 * sqrt (u * v) / (u + v)) * exp (-(a - b) * (a - b) / (u + v))

            (Laws.checkMercer (Mercer.custom "gibbs" (Array.fold2 (fun product a b -> product * gibbs a b) 1.0))).Holds
            |> equal true

        testCase "a cost that is truly zero at first breaks the identity"
        <| fun () ->
            verdict "identity" (Measure.custom "dead" (fun e -> tanh (max 0.0 (e - 5.0) / 100.0)))
            |> equal false
    ]
