/// Ordinary data and easy mistakes that must end in a result or a clear refusal.
module NlmToolkit.Tests.FaultTests

open System
open System.Threading
open Expecto
open NlmToolkit.Engine
open NlmToolkit.Kernels

let private filled = AutoFilter(AutoOptions(Sigma = 0.0)).FillingGaps()

[<Tests>]
let tests =
    testList "faults" [
        testCase "many bands that are sums of a few get a result"
        <| fun () ->
            let few = (ChannelTests.bands 12).Crop(0, 0, 48, 40)
            let wave band term = cos (float (band * term) * 0.13) / 3.0

            let mixed (source: PlanarImage) =
                image 48 40 30 (fun x y band -> Seq.sum [ for term in 0..11 -> wave band term * at source x y term ])

            let clean, given = mixed few, mixed (noisy 10.0 1 few)
            psnr clean (Denoiser.Auto given) |> above (psnr clean given + 3.0)

        testCase "an untagged fill value is a gap to fill"
        <| fun () ->
            let clean = scene 64 48 1 |> map (fun v -> v / 255.0) |> noisy 0.01 1

            let holed =
                image 64 48 1 (fun x y _ ->
                    if x / 8 <> 5 || y / 8 <> 1 then at clean x y 0
                    elif y < 10 then nan
                    else -9999.0)

            filled.Apply holed |> agree 0.06 clean

        testCase "stars do not change how far gaps are filled"
        <| fun () ->
            let ground x y = 1000.0 + 30.0 * sin (float x * 0.9) * cos (float y * 0.3)
            let star x y = if x < 32 && y < 32 then 5e4 * sin (float x * 0.5) ** 2.0 else 0.0

            let result light =
                (image 160 160 1 (fun x y _ -> if x > 100 && y > 100 && x % 12 < 2 then nan else ground x y + light * star x y)
                 |> filled.Apply)
                    .Crop(100, 100, 60, 60)

            let truth = image 60 60 1 (fun x y _ -> ground (x + 100) (y + 100))
            psnr truth (result 1.0) |> above (psnr truth (result 0.0) - 6.0)

        testCase "a group refuses an estimate from another thread"
        <| fun () ->
            let addElsewhere (group: Group) =
                let patches, failure = group.Noisy, ref null

                let other =
                    Thread(fun () ->
                        try
                            group.Add patches
                        with error ->
                            failure.Value <- error)

                other.Start()
                other.Join()
                System.Runtime.ExceptionServices.ExceptionDispatchInfo.Throw failure.Value

            refusal<InvalidOperationException> (fun () -> GroupFilter.Of(Action<Group> addElsewhere).Apply(scene 16 16 1))
            |> contains "only on the thread that got it"

        testCase "a null option is refused by its name"
        <| fun () ->
            refused (fun () -> NonLocalOptions(Estimator = Unchecked.defaultof<Measure>))
            |> contains "Estimator must not be null"
    ]
