/// Data at any scale and offset, with fill values and wild numbers in it, and settings at their extremes.
module NlmToolkit.Tests.MagnitudeTests

open System
open Expecto
open FsCheck.FSharp
open NlmToolkit.Engine
open NlmToolkit.Kernels

let private clean = scene 72 64 1
let private grainy = noisy 10.0 1 clean

/// Each takes the noise level.
let private filters: (string * (float -> Filter)) list = [
    "fast", (fun _ -> AutoFilter(AutoOptions(Quality = Quality.Fast)))
    "balanced", (fun _ -> AutoFilter())
    "told", (fun sigma -> AutoFilter(AutoOptions(Sigma = sigma)))
    "tukey", (fun sigma -> NonLocalFilter(Kernel.tukey (2.3 * sigma), NonLocalOptions(Patch = 5, Search = 11)))
    "gaussian", (fun sigma -> NonLocalFilter(Kernel.gaussian sigma, NonLocalOptions(Patch = 5, Search = 11)))
    "heavy tail",
    (fun sigma -> NonLocalFilter(Kernel.custom "tail" (fun x -> 1.0 / (1.0 + (x / (1.4 * sigma)) ** 8.0)), NonLocalOptions(Search = 9)))
    "patches", (fun sigma -> NonLocalFilter(Kernel.gaussian sigma, NonLocalOptions(Search = 9, Aggregation = Aggregation.Patch)))
    "ridge", (fun sigma -> RidgeFilter(NonLocalFilter(Kernel.gaussian sigma, NonLocalOptions(Search = 9)), sigma))
]

let private places = [
    "a block", (fun x y -> x / 10 = 1 && y / 10 = 1)
    "a column", (fun x _ -> x = 30)
    "most of it", (fun x _ -> x >= 30)
]

let private errorOutside isFill (result: PlanarImage) =
    sqrt (
        Seq.average [
            for y in 0..63 do
                for x in 0..71 do
                    if not (isFill x y) then
                        (at result x y 0 - at clean x y 0) ** 2.0
        ]
    )

[<Tests>]
let tests =
    testList "engine.magnitudes" [
        let cases =
            gen {
                let! name = Gen.elements (List.map fst filters)
                let! scale = Gen.choose (-34, 34) |> Gen.map (fun power -> 10.0 ** float power)
                let! offset = Gen.elements [ 0.0; -300.0; 3e4 ]
                let! place = Gen.elements (List.map fst places)
                let! fill = Gen.elements [ -3.4e38; 3.4e38; -1e6 * scale; 1e6 * scale; -1e15 * scale ]
                return name, scale, offset, place, Math.Clamp(fill, -3.4e38, 3.4e38)
            }
            |> Gen.filter (fun (_, scale, _, _, fill) -> abs fill >= 1e6 * scale)

        law
            40
            "a fill stays in its place, and the rest is denoised as well, at any scale and offset"
            (forAll cases (fun (name, scale, offset, place, fill) ->
                let filter, isFill = (Map filters)[name], (Map places)[place]
                let filled other change = image 72 64 1 (fun x y c -> if isFill x y then other else change (at grainy x y c))
                let result = filter(10.0 * scale).Apply(filled fill (fun value -> (value + offset) * scale))
                let usual = filter(10.0).Apply(filled -1e6 id) |> errorOutside isFill
                usual |> below 9.0

                result |> map (fun value -> value / scale - offset) |> errorOutside isFill |> below (1.05 * usual)

                at result (if isFill 30 15 then 30 else 15) 15 0 |> near (1e-6 * abs fill) fill))

        testCase "a lone wild number reaches no neighbour, in a page, a part or a volume"
        <| fun () ->
            let isWild x y = (x, y) = (20, 20)
            let wild = image 72 64 1 (fun x y c -> if isWild x y then -1e30 else at grainy x y c)

            for name, filter in filters do
                (filter 10.0).Apply wild |> errorOutside isWild |> below 9.0
                (filter 10.0).ApplyToPart(wild, 0, 0, 72, 64) |> errorOutside isWild |> below 9.0

                if name <> "ridge" then
                    (through (filter 10.0) (Volume [ noisy 10.0 2 clean; wild; noisy 10.0 3 clean ])).[1]
                    |> errorOutside isWild
                    |> below 9.0

        testCase "a bright star is no fill, even where it is saturated"
        <| fun () ->
            let star =
                image 72 64 1 (fun x y c -> at grainy x y c + min 1e6 (1e7 * exp (-float(pown (x - 30) 2 + pown (y - 30) 2) / 8.0)))

            Expect.isTrue (obj.ReferenceEquals(star, Images.Outliers.Hidden(star, Images.Extent.OfFinite star))) "it was hidden"

        testCase "a strength near zero changes nothing, and a huge sigma keeps the mean"
        <| fun () ->
            Denoiser.Auto(grainy, AutoOptions(Strength = 1e-20)) |> agree 0.01 grainy
            Denoiser.Auto(grainy, AutoOptions(Sigma = 1e38)) |> average |> near 3.0 (average grainy)

        testCase "numbers that no float can hold are refused, and so are profiles without end"
        <| fun () ->
            refused (fun () -> AutoOptions(Sigma = 1e300)) |> contains "range of a float"

            for weight in [ 1e-300; 1e-40; 1e38; 1e300 ] do
                refused (fun () -> GroupFilter((fun group -> GroupEstimate(group.Noisy, weight)), 10.0).Apply grainy)
                |> contains "only the ratios count"

            for weight in [ 1e-24; 1e24 ] do
                GroupFilter((fun group -> GroupEstimate(group.Noisy * 0.5, weight)), 10.0).Apply grainy
                |> agree 0.01 (map ((*) 0.5) grainy)

            refused (fun () -> box (List.fold (fun kernel _ -> Kernel.profile kernel) (Kernel.gaussian 20.0) [ 1..12 ]))
            |> contains "at most 6"
    ]
