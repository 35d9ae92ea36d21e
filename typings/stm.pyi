from machine import _Memory

mem8: _Memory
mem32: _Memory

ADC1: int
ADC2: int
ADC_CR1: int
ADC_CR2: int
ADC_JSQR: int
ADC_SMPR1: int
ADC_SMPR2: int
ADC_SR: int
PWR: int
PWR_CR: int
RCC: int
RCC_AHB1ENR: int
RCC_APB1ENR: int
RCC_APB2ENR: int
TIM2: int
TIM5: int
TIM_CR1: int
TIM_CR2: int
TIM_SMCR: int
