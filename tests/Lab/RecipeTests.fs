module NlmToolkit.Tests.RecipeTests

open Expecto
open NlmToolkit.Engine
open NlmToolkit.Kernels
open NlmToolkit.Lab

let private clean = scene 48 40 3
let private photo = noisy 15.0 1 clean

/// From settings as "key=value key=value".
let recipe (text: string) =
    let pairs = [ for pair in text.Split ' ' -> pair.Split('=', 2) ]
    Recipe(readOnlyDict [ for key, same in List.groupBy Array.head pairs -> key, [| for pair in same -> pair[1] |] ])

let private made text = (recipe text).Create(FilterSubject(photo, RunOptions()))

[<Tests>]
let tests =
    testList "recipes" [
        testCase "each setting of nlm reaches its option"
        <| fun () ->
            let filter =
                made
                    "kernel=tukey(2*sigma) sigma=9 patch=3 search=5 center=zero aggregate=patch distance=l1 patch-weights=gaussian(2) patch-depth=5 search-depth=7"
                :?> NonLocalFilter

            filter.Kernel |> equal (Kernel.tukey 18.0)

            filter.Options
            |> equal (
                NonLocalOptions(
                    Patch = 3,
                    Search = 5,
                    Center = CenterWeight.Zero,
                    Aggregation = Aggregation.Patch,
                    Distance = PatchDistance.L1,
                    PatchSpread = 2.0,
                    PatchDepth = 5,
                    SearchDepth = 7
                )
            )

        testCase "each setting of a model reaches it"
        <| fun () ->
            let filter =
                made
                    "kernel=tukey(40) kernel=gaussian(9) patch=3 patch=5 patch-weights=gaussian(2) trust=70 steps=3 narrowing=0.5 p=4 search=9 aggregate=pixel"
                :?> ModelFilter

            let model = filter.Model

            [ for each in model.Kernels -> each.Kernel, each.Patch, each.PatchSpread ]
            |> equal [ Kernel.tukey 40.0, 3, 2.0; Kernel.gaussian 9.0, 5, 2.0 ]

            (model.Trust, model.Steps, model.Narrowing, model.P) |> equal (70.0, 3, 0.5, 4.0)
            filter.Options |> equal (ModelOptions(Search = 9, Aggregation = Aggregation.Pixel))

            (made "method=multi-kernel lambda=sure sigma=7" :?> ModelFilter).Options.SureSigma.Value
            |> equal 7.0

        testCase "each setting of a local and of the blind filter reaches it"
        <| fun () ->
            let local = made "method=mlc scale=7 window=5 blend=0.3 steps=9" :?> LocalFilter

            (local.Measure, local.Options)
            |> equal (Measure.logCauchy 7.0, LocalOptions(Window = 5, Blend = 0.3, Steps = 9))

            (made "quality=best sigma=4 strength=0.5 chroma-strength=2" :?> AutoFilter).Options
            |> equal (AutoOptions(Quality = Quality.Best, Sigma = 4.0, Strength = 0.5, ChromaStrength = 2.0))

        testCase "a method without settings is the one call of that name"
        <| fun () ->
            (made "method=mnf").Apply photo |> same (Denoiser.Mnf photo)
            (made "method=multi-kernel").Apply photo |> same (Denoiser.MultiKernel photo)

        testCase "each ? takes its own value, in kernels, distances and plain numbers"
        <| fun () ->
            let open' = recipe "kernel=tukey(?) kernel=mix(?,box(9),gaussian(?)) trust=?"

            let model =
                (open'.Create(FilterSubject(photo, RunOptions()), [| 11.0; 0.25; 13.0; 14.0 |]) :?> ModelFilter).Model

            (string model, model.Trust)
            |> equal ("tukey(11) on 7×7, mix(0.25, box(9), gaussian(13)) on 7×7", 14.0)

            let distant =
                (recipe "kernel=tukey(?) distance=lp(?)").Create(FilterSubject(photo, RunOptions()), [| 30.0; 1.5 |])

            string distant |> equal "nlm with tukey(30), patch 7, search 21, distance lp(1.5)"

        testCase "a refusal names its setting"
        <| fun () ->
            for text, key in
                [
                    "kernel=tukey(-sigma)", "kernel"
                    "kernel=box(9) sigma=3", "sigma"
                    "kernel=box(9) patch=1 distance=trusted", "distance"
                    "kernel=box(9) patch-weights=cone", "patch-weights"
                    "method=mnf narrowing=0.5", "narrowing"
                    "method=mnf patch=4", "patch"
                    "kernel=tukey(9) kernel=tukey(8) patch=3 patch=5 patch=7", "patch"
                    "method=multi-kernel lambda=sure trust=50", "lambda"
                    "method=local", "measure"
                    "method=gk scale=?", "scale"
                    "method=auto kernel=fn(1-x)", "kernel"
                    "method=median serach=3", "serach"
                ] do
                Expect.throwsC (fun () -> (recipe text).Check()) (fun error -> (error :?> SettingException).Key |> equal key)

        testCase "tuning finds its way from a start that is far too narrow or far too wide"
        <| fun () ->
            let options = TuneOptions(Reference = clean, Filter = NonLocalOptions(Patch = 3, Search = 7))
            let from start = Tuner.Tune(photo, (fun p -> Kernel.tukey p[0]), [ start ], options)

            for start in [ 0.1; 1e-5; 1e5 ] do
                (from start).Values[0] |> near 1.5 (from 40.0).Values[0]
                (from start).Warning |> equal null

            Tuner.Tune(photo, (fun p -> p[0] * Kernel.tukey 40.0), [ 1.0 ], options).Warning
            |> contains "hardly depends"

        testCase "any filter is tuned"
        <| fun () ->
            let shifted (p: float[]) = Filter.From("shift", fun picture -> picture.Map(fun v -> v + float32 p[0] - 30.0f))

            Tuner.TuneFilter(photo, shifted, [ 10.0 ], TuneOptions(Reference = clean)).Values[0]
            |> near 1.0 30.0
    ]
