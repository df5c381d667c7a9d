// Your own filter inside blind denoising, and its parts alone.
#r "nuget: NlmToolkit.Lab"

open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Kernels
open NlmToolkit.Lab

let light = ImageFile.Load("samples/camera.png").Pixels / 16.0
let counts = SyntheticNoise(Poisson = 1.0).AddTo(light, 1)

let mine (sigma: float) : Filter = NonLocalFilter(Kernel.tukey (2.1 * sigma))
let inside = AutoFilter(AutoOptions(Inner = mine)).Apply counts

let noise = NoiseEstimate.Of counts
let stabilizer = noise.Stabilizer()
let filter = Wrap.AcrossScales(noise.Sigma, mine).KeepingDetail(noise.Sigma)
let byHand = counts |> stabilizer.Forward |> filter.Apply |> stabilizer.Inverse

for name, result in [ "alone", (mine noise.Sigma).Apply counts; "inside", inside; "by hand", byHand ] do
    printfn $"{name}: {Metrics.Psnr(light, result, 16.0):F1} dB"
