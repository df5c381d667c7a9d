module NlmToolkit.Tests.LocalTests

open Expecto
open FsCheck.FSharp
open NlmToolkit.Engine
open NlmToolkit.Kernels
open NlmToolkit.Tests.Reference

let private gk sigma = Measure.induced (Mercer.gaussian sigma)

let private cases =
    Gen.zip (Gen.zip3 (Gen.choose (1, 35)) (Gen.choose (1, 6)) (Gen.elements [ 1; 3 ])) (Gen.elements [ 1; 3; 5 ])
    |> Gen.map (fun ((width, height, channels), side) -> scene width height channels |> noisy 15.0 width, side)

let private filtered measure side blend source = Denoiser.Local(source, measure, LocalOptions(Window = side, Blend = blend))
let private photo = scene 40 30 1 |> noisy 15.0 1

/// A window with two modes may tip either way, so a few pixels in a hundred may differ.
let private mostlyAgree expected actual =
    let misses =
        Array.map2 (fun a b -> if abs (a - b) <= 0.05 then 0.0 else 1.0) (samples expected) (samples actual)

    Array.average misses |> below 0.02

[<Tests>]
let tests =
    testList "engine" [
        testList "local filters" [
            law
                30
                "the mean and the median agree with the reference"
                (forAll cases (fun (source, side) ->
                    filtered Measure.l2 side 1.0 source |> agree 1e-3 (local mean side source)
                    filtered Measure.l1 side 1.0 source |> same (local median side source)))

            testList "it agrees with the reference" [
                for name, measure, weight, scale in
                    [
                        "GK", gk 50.0, (fun e -> exp (-e * e / 2500.0)), 50.0
                        "LogCauchy", Measure.logCauchy 10.0, (fun e -> 1.0 / (100.0 + e * e)), 10.0
                        "two kernels",
                        Measure.multiKernel [ 1.0, Mercer.gaussian 30.0; 2.0, Mercer.gaussian 90.0 ],
                        (fun e -> exp (-e * e / 900.0) / 900.0 + 2.0 * exp (-e * e / 8100.0) / 8100.0),
                        30.0
                        "a user's measure",
                        Measure.custom "charbonnier" (fun e -> sqrt (400.0 + e * e) - 20.0),
                        (fun e -> 1.0 / sqrt (400.0 + e * e)),
                        20.0
                    ] ->
                    testCase name
                    <| fun () ->
                        for source, side in [ photo, 3; scene 21 12 3 |> noisy 15.0 2, 5 ] do
                            let blended points = Array.map2 (fun m r -> 0.3 * m + 0.7 * r) (mean points) (reweighted weight scale points)
                            filtered measure side 0.7 source |> mostlyAgree (local blended side source)
            ]

            testCase "a measure without a scale or a reweighting function is minimised too"
            <| fun () ->
                let source = photo.Crop(0, 0, 12, 6)

                for measure in [ Measure.lp 1.5; Measure.lp 4.0; Measure.induced (Mercer.polynomial 2) ] do
                    let best points = [|
                        [ 0.0..0.05..255.0 ]
                        |> List.minBy (fun t -> points |> Array.sumBy (fun p -> measure.Cost(p, [| t |])))
                    |]

                    filtered measure 3 1.0 source |> agree 0.1 (local best 3 source)

            testCase "GK tends to the mean as σ grows"
            <| fun () ->
                let gap sigma =
                    Array.map2 (fun a b -> abs (a - b)) (samples (filtered (gk sigma) 3 1.0 photo)) (samples (local mean 3 photo))
                    |> Array.max

                gap 1e3 |> below (gap 100.0 / 50.0)
                gap 1e4 |> below (gap 1e3 / 50.0)

            law
                40
                "one outlier of any size moves GK by a bounded amount"
                (forAll (KernelGen.between 1.0 1e30) (fun size ->
                    let calm = image 3 3 1 (fun x y _ -> 100.0 + float (x - y))
                    let struck = image 3 3 1 (fun x y c -> at calm x y c + (if (x, y) = (0, 0) then size else 0.0))
                    at (filtered (gk 50.0) 3 1.0 struck) 1 1 0 |> near 5.0 100.0))

            testCase "where every weight underflows, it takes the median"
            <| fun () ->
                let wild = image 3 3 1 (fun x y _ -> 10.0 ** float (x + 3 * y))
                at (filtered (gk 1.0) 3 1.0 wild) 1 1 0 |> equal 1e4

            law
                20
                "each step lowers the total cost"
                (forAll
                    (Gen.elements [ gk 30.0; Measure.logCauchy 5.0; Measure.lp 1.3 ] |> Gen.zip (Gen.choose (1, 6)))
                    (fun (steps, measure) ->
                        let cost steps =
                            let result = Denoiser.Local(photo, measure, LocalOptions(Steps = steps))

                            [
                                for x in 0..39 -> window 3 photo x 10 |> Array.sumBy (fun p -> measure.Cost(p, pixel result x 10))
                            ]

                        List.iter2 (fun before after -> after |> below (before * 1.00001)) (cost steps) (cost (steps + 1))))

            testCase "grey saved as colour gives the grey result"
            <| fun () ->
                let asColor (grey: PlanarImage) = image 40 30 3 (fun x y _ -> at grey x y 0)
                filtered (gk 30.0) 3 1.0 (asColor photo) |> same (asColor (filtered (gk 30.0) 3 1.0 photo))
        ]
    ]
