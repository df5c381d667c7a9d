// Blind denoising that is told the noise: photon counts, whose variance is their mean.
#r "nuget: NlmToolkit.Lab"

open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Lab

let light = ImageFile.Load("samples/camera.png").Pixels.Map(fun level -> level / 16.0f)
let counts = SyntheticNoise(Poisson = 1.0).AddTo(light, 1)

let known = NoiseEstimate.Known(counts, (fun tone -> sqrt tone), NoiseFamily.Poisson)
let told = AutoFilter(known).Apply counts
printfn $"{Metrics.Psnr(light, counts, 16.0):F1} dB to {Metrics.Psnr(light, told, 16.0):F1} dB"
