module NlmToolkit.Tests.CommandTests

open System.IO
open System.Text.Json.Nodes
open Expecto
open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Kernels

let private clean = scene 64 64 1 |> asBytes
let private photo = noisy 15.0 1 clean |> asBytes

let private saved (path: string) pixels =
    Directory.CreateDirectory(Path.GetDirectoryName path) |> ignore
    ImageFile.Save(path, Picture pixels)
    path

let private pixels (path: string) = ImageFile.Load(path).Pixels
let private words (line: string) = line.Split(' ', System.StringSplitOptions.RemoveEmptyEntries) |> List.ofArray

[<Tests>]
let tests =
    testList "command line" [
        testList "denoise gives the library's result" [
            let tukey, gk = Kernel.tukey 40.0, Measure.induced (Mercer.gaussian 50.0)
            let two = Model.create 3 (Kernel.gaussian 15.0) + Model.create 7 (Kernel.gaussian 10.0)

            for options, filter in
                [
                    "", AutoFilter() :> Filter
                    "--quality FAST --sigma 12 --strength 0.8",
                    AutoFilter(AutoOptions(Quality = Quality.Fast, Sigma = 12.0, Strength = 0.8))
                    "--kernel tukey(2*sigma) --sigma 20", NonLocalFilter tukey
                    "--kernel tukey(40) --patch 5 --search 9 --center max --aggregate patch --distance l1 --patch-weights gaussian(1.5)",
                    NonLocalFilter(
                        tukey,
                        NonLocalOptions(
                            Patch = 5,
                            Search = 9,
                            Center = CenterWeight.Max,
                            Aggregation = Aggregation.Patch,
                            Distance = PatchDistance.L1,
                            PatchSpread = 1.5
                        )
                    )
                    "--kernel tukey(40) --distance ssim", NonLocalFilter(tukey, NonLocalOptions(Distance = PatchDistance.Ssim 255.0))
                    "--kernel gaussian(15) --patch 3 --kernel gaussian(10) --patch 7 --steps 2 --search 9 --trust 80",
                    ModelFilter(two |> Model.withSteps 2 |> Model.withTrust 80.0, ModelOptions(Search = 9))
                    "--method mgk --scale 50 --window 5 --blend 0.4", LocalFilter(gk, LocalOptions(Window = 5, Blend = 0.4))
                    "--measure lp(1.5)", LocalFilter(Measure.lp 1.5)
                ] ->
                fileTest $"with '{options}'"
                <| fun path ->
                    (succeeds ([ "denoise"; saved (path "in.png") photo; "-o"; path "out.png" ] @ words options)).Output
                    |> equal ""

                    pixels (path "out.png") |> same (asBytes (filter.Apply photo))
        ]

        fileTest "every method works with no other option"
        <| fun path ->
            let flat = image 64 64 1 (fun _ _ _ -> 100.0)
            let source = saved (path "in.png") (noisy 15.0 1 flat |> asBytes)
            let blank = saved (path "flat.png") flat

            for name in words "auto nlm mnf multi-kernel gk mgk lc mlc mean median" do
                (succeeds [ "denoise"; source; "-o"; path $"{name}.png"; "--method"; name ]).Error
                |> contains "using"

                pixels (path $"{name}.png") |> psnr flat |> above 30.0
                succeeds [ "denoise"; blank; "-o"; path $"flat-{name}.png"; "--method"; name ] |> ignore
                pixels (path $"flat-{name}.png") |> same flat

        testList "a wrong call exits with 2, names its cause and writes nothing" [
            for options, cause in
                [
                    "--kernal box(3)", "Did you mean '--kernel'?"
                    "--kernel turkey(3)", "Did you mean 'tukey'?"
                    "--kernel fn(1-x)", "--kernel: fn(1 - x): the weight must be finite and not negative"
                    "--kernel tukey(?)", "nlm tune"
                    "--kernel box(3) --patch 4", "--patch: The patch size must be odd"
                    "--kernel box(3) --search 99999", "from 1 to 201"
                    "--kernel box(3) --sigma 5", "--sigma: It has no effect"
                    "--patch 5", "--patch: It has no effect on the method auto"
                    "--method median --volume", "--volume"
                    "--method mediun", "Did you mean 'median'?"
                    "--sigma 1,5", "with a point"
                    "--threads 0", "--threads"
                    "--jpeg-quality 80", "not a JPEG"
                    "--shard 3/2", "--shard"
                ] ->
                fileTest options
                <| fun path ->
                    let outcome = nlm ([ "denoise"; saved (path "in.png") photo; "-o"; path "out.png" ] @ words options)
                    outcome.Error |> contains cause
                    (outcome.Code, listing (path "")) |> equal (2, [ "in.png" ])
        ]

        fileTest "the residual is what was removed, about middle grey"
        <| fun path ->
            succeeds [ "denoise"; saved (path "in.png") photo; "-o"; path "out.png"; "--residual"; path "gone.png" ]
            |> ignore

            let result, gone = pixels (path "out.png"), pixels (path "gone.png")
            image 64 64 1 (fun x y c -> at result x y c + at gone x y c - 128.0) |> agree 1.0 photo

        fileTest "a batch goes on past a bad file, and resumes"
        <| fun path ->
            [ "a.png"; "c [1].bmp" ] |> List.iter (fun name -> saved (path $"in/{name}") photo |> ignore)
            written (path "in/b.png") "not an image"B |> ignore
            let outcome = nlm [ "denoise"; path "in"; "-o"; path "out" ]
            (outcome.Code, listing (path "out")) |> equal (1, [ "a.png"; "c [1].bmp" ])
            outcome.Error |> contains "b.png: it is not an image"
            File.Copy(path "in/a.png", path "in/b.png", true)

            let resumed =
                JsonNode.Parse((succeeds [ "denoise"; path "in"; "-o"; path "out"; "--skip-existing"; "--json" ]).Output).AsArray()

            [ for file in resumed -> string file["status"] ] |> equal [ "skipped"; "skipped"; "written" ]

        fileTest "two inputs with one output name are refused before any work"
        <| fun path ->
            let outcome =
                nlm [
                    "denoise"
                    saved (path "x/a.png") photo
                    saved (path "y/A.bmp") photo
                    "-o"
                    path "out"
                    "--format"
                    "tif"
                ]

            (outcome.Code, listing (path "")) |> equal (2, [ "x"; "y" ])
            outcome.Error |> contains "would both be written"

        fileTest "shards share out a batch, whatever the order of its inputs"
        <| fun path ->
            let inputs = [ for name in "abcde" -> saved (path $"in/{name}.png") photo ]

            for shard, order, expected in [ "1/2", inputs, [ "a.png"; "c.png"; "e.png" ]; "2/2", List.rev inputs, [ "b.png"; "d.png" ] ] do
                succeeds ([ "denoise"; "-o"; path shard[..0]; "--method"; "mean"; "--shard"; shard ] @ order)
                |> ignore

                listing (path shard[..0]) |> equal expected

        fileTest "an interruption exits with 130 and leaves nothing"
        <| fun path ->
            let outcome =
                nlmUntil (System.Threading.CancellationToken true) [ "denoise"; saved (path "in.png") photo; "-o"; path "out.png" ]

            (outcome.Code, listing (path "")) |> equal (130, [ "in.png" ])

        fileTest "noise, estimate, tune, denoise and compare work as a chain"
        <| fun path ->
            let reference = saved (path "clean.png") (scene 128 128 1)
            let number (node: JsonNode) = node.GetValue<float>()
            succeeds [ "noise"; reference; "-o"; path "noisy.png"; "--gaussian"; "10"; "--seed"; "3" ] |> ignore

            number (JsonNode.Parse((succeeds [ "estimate"; path "noisy.png"; "--json" ]).Output)["sigma"])
            |> near 0.5 10.0

            let kernel = (succeeds [ "tune"; path "noisy.png"; "--kernel"; "tukey(?)"; "--search"; "9" ]).Output

            succeeds [ "denoise"; path "noisy.png"; "-o"; path "out.png"; "--kernel"; kernel; "--search"; "9" ]
            |> ignore

            let scores =
                JsonNode.Parse((succeeds [ "compare"; reference; path "noisy.png"; path "out.png"; reference; "--json" ]).Output)

            number (scores[0]["psnr"]) |> near 0.15 28.13
            number (scores[1]["psnr"]) |> above 36.0
            scores[2]["psnr"] |> equal null

        fileTest "kernel lists, checks and plots"
        <| fun path ->
            (succeeds [ "kernel" ]).Output |> contains "superformula(bandwidth, m, n1, n2, n3, a = 1, b = 1)"

            (succeeds [ "kernel"; "tukey(2*sigma)"; "--sigma"; "20"; "--plot"; path "k.svg" ]).Output
            |> contains "zero beyond x = 40"

            File.ReadAllText(path "k.svg") |> contains "tukey(40)"
            let rising = nlm [ "kernel"; "fn(1 + x)" ]
            rising.Code |> equal 1
            rising.Output |> contains "monotone: FAILS: rises from 1 at x = 0"

        testCase "each command's help has an example"
        <| fun () ->
            for command in words "denoise estimate noise compare kernel tune study" do
                (succeeds [ command; "--help" ]).Output |> contains $"Examples:\n  nlm {command}"

        fileTest "a guide, a sigma map and a peak reach the library"
        <| fun path ->
            let input, levels = saved (path "in.png") photo, image 64 64 1 (fun x _ _ -> float (5 + x / 4))

            succeeds [
                "denoise"
                input
                "-o"
                path "guided.png"
                "--kernel"
                "tukey(20)"
                "--guide"
                saved (path "clean.png") clean
            ]
            |> ignore

            pixels (path "guided.png")
            |> same (Denoiser.NonLocal(photo, Kernel.tukey 20.0, NonLocalOptions(Guide = clean)) |> asBytes)

            succeeds [ "denoise"; input; "-o"; path "mapped.png"; "--sigma-map"; saved (path "levels.png") levels ]
            |> ignore

            pixels (path "mapped.png") |> same (Denoiser.Auto(photo, AutoOptions(SigmaMap = levels)) |> asBytes)

            let scores =
                JsonNode.Parse((succeeds [ "compare"; path "clean.png"; input; "--peak"; "2550"; "--json" ]).Output)

            scores.[0].["psnr"].GetValue<float>() |> near 1e-9 (psnr clean photo + 20.0)

        fileTest "each page of a stack gets its own draw of noise"
        <| fun path ->
            ImageFile.SavePages(path "stack.tif", [| Picture clean; Picture clean |])
            succeeds [ "noise"; path "stack.tif"; "-o"; path "noisy.tif"; "--gaussian"; "5" ] |> ignore
            let pages = ImageFile.LoadPages(path "noisy.tif") |> Seq.toArray
            NlmToolkit.Lab.Metrics.Mse(pages[0].Pixels, pages[1].Pixels) |> near 4.0 50.0

        fileTest "estimate reports the family and the curve, and plots them"
        <| fun path ->
            let input = saved (path "in.png") (photons 1 (scene 128 128 1) |> asBytes)

            let found =
                JsonNode.Parse((succeeds [ "estimate"; input; "--json"; "--plot"; path "noise.svg" ]).Output)

            string found["family"] |> equal "poisson"
            let point = found.["curve"].[3]
            point[1].GetValue<float>() |> near 1.0 (sqrt (point[0].GetValue<float>()))
            System.Xml.Linq.XDocument.Load(path "noise.svg").Root.Elements() |> Seq.length |> equal 4
            (succeeds [ "estimate"; input; "--noise"; "speckle" ]).Output |> contains "speckle"

        fileTest "noise that cannot be told is a warning that names the flag"
        <| fun path ->
            let input = saved (path "in.png") (photo.Crop(0, 0, 4, 4))
            (succeeds [ "denoise"; input; "-o"; path "out.png"; "--quiet" ]).Error |> contains "--sigma"

        fileTest "weights prints one pixel's weights, and draws them"
        <| fun path ->
            let input, picture, count = saved (path "in.png") photo, path "w.png", path "count.tif"

            let call =
                words $"weights {input} --at 30,20 --kernel tukey(40) --search 9 --json -o {picture} --count {count}"

            let rows = JsonNode.Parse((succeeds call).Output).["weights"]
            let frozen = NonLocalFilter(Kernel.tukey 40.0, NonLocalOptions(Search = 9)).Weights photo
            image 9 9 1 (fun x y _ -> rows.[y].[x].GetValue<float>()) |> same (frozen.At(30, 20))
            pixels (path "count.tif") |> same (frozen.EffectiveCount())
            (pixels (path "w.png")).Width |> equal 512
            (nlm [ "weights"; input; "--at"; "64,0" ]).Code |> equal 2

        fileTest "weights, a guide and a reference take no data as missing"
        <| fun path ->
            let withGap name (gap: byte) =
                let row = Array.init 64 (fun i -> if i = 27 then gap else byte (100 + i * 37 % 11))

                Handmade.tiff false [ Handmade.page 8 8 8 [ 42113, Handmade.Text(string gap) ], [ row ] ]
                |> written (path name)

            let plain = saved (path "in.png") (photo.Crop(0, 0, 8, 8))

            let outcomes file =
                let said call = (succeeds (words $"{call} --patch 3 --search 5")).Output
                let result = path "out.tif"
                said $"denoise {plain} -o {result} --overwrite --kernel gaussian(5) --guide {file}" |> ignore

                said $"weights {file} --at 4,4 --kernel gaussian(5) --json",
                said $"tune {plain} --reference {file} --kernel gaussian(?) --json",
                samples (pixels result)

            outcomes (withGap "dark.tif" 0uy) |> equal (outcomes (withGap "bright.tif" 250uy))

        fileTest "a broken law is a warning, and tune finds a ? in any part"
        <| fun path ->
            let input, reference = saved (path "in.png") photo, saved (path "clean.png") clean

            (succeeds [ "denoise"; input; "-o"; path "a.png"; "--kernel"; "fn(x*exp(-x/9))"; "--quiet" ]).Error
            |> contains "breaks the law 'monotone'"

            let call =
                words
                    $"tune {input} --reference {reference} --kernel tukey(?) --spatial gaussian(?) --estimator log_cauchy(?) --search 5 --evaluations 9"

            Expect.isMatch
                (succeeds call).Output
                @"^--kernel 'tukey\([\d.]+\)' --spatial 'gaussian\([\d.]+\)' --estimator 'log_cauchy"
                "each part is printed"
    ]
